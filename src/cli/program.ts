import { readFileSync } from 'node:fs';
import { Command, CommanderError, Option } from 'commander';
import { messageOf, ValidationHookError } from '../support/errors.js';
import { printable } from '../support/text.js';
import { EXIT } from './exit-codes.js';
import { HOSTS, type HostName } from './hosts/hosts.js';

const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const config = (): Option =>
  new Option('--config <file>', 'the project file (default: agent.yml, conf/agent.yml, ~/.datus/conf/agent.yml)');
const dbt = (): Option =>
  new Option('--dbt <path>', 'a dbt project folder or manifest.json, in place of validation.dbt');
const verbose = (): Option => new Option('--verbose', 'list passed and skipped checks too');
const format = (...choices: string[]): Option =>
  new Option('--format <format>', 'what to print').choices(['text', ...choices]).default('text');

/** An unset shell variable leaves an empty value, and `--agent ""` would quietly leave validators out. */
function refuseEmptyValues(_program: Command, command: Command): void {
  // To a coding agent, exit code 2 is a verdict on the agent.
  if (command.name().endsWith('-hook')) return;
  const isEmpty = (value: unknown): boolean => typeof value === 'string' && value.trim() === '';
  const empty = command.options.find((option) => [command.getOptionValue(option.attributeName())].flat().some(isEmpty));
  if (empty) throw new ValidationHookError('usage', `${empty.long} needs a value.`);
}

/** Each command's code loads only when it runs, which keeps the start quick. */
function buildProgram(finish: (code: number) => void): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
    version: string;
  };
  const program = new Command('validation-hook')
    .description('Checks what a data agent delivered against the real database, BI server and scheduler.')
    .version(version)
    .exitOverride()
    .hook('preAction', refuseEmptyValues)
    .configureOutput({ outputError: (text, write) => write(printable(text)) })
    .showHelpAfterError('Add --help to see the usage.')
    .addHelpText(
      'after',
      '\nExample:\n  validation-hook demo\n\nExit codes: 0 passed, 1 failed, 2 bad usage or config, 3 inconclusive.',
    );

  const command = (usage: string, description: string, ...examples: string[]): Command =>
    program
      .command(usage)
      .description(description)
      .addHelpText(
        'after',
        `\nExample${examples.length > 1 ? 's' : ''}:\n${examples.map((example) => `  validation-hook ${example}`).join('\n')}`,
      );
  const lazily =
    <Args extends unknown[]>(load: () => Promise<{ run: (...args: Args) => Promise<number> | number }>) =>
    async (...args: Args): Promise<void> =>
      finish(await (await load()).run(...args));

  command('demo', 'watch a scripted agent get a job wrong, be caught and repair it', 'demo').action(
    lazily(() => import('./commands/demo.js')),
  );

  command(
    'init',
    'write a short agent.yml and a first skill; never overwrites',
    'init',
    'init --database ./warehouse.db',
    'init --host claude',
  )
    .option('--database <uri>', 'a database file or URL (default: a small sample database)')
    .addOption(new Option('--host <name>', "add the hook to a coding agent's settings").choices(Object.keys(HOSTS)))
    .action(lazily(() => import('./commands/init.js')));

  command(
    'new <name>',
    'scaffold a validator skill',
    'new orders-checks --table orders',
    'new table-validation --from table-validation',
  )
    .addOption(config())
    .option('--table <name>', 'draft rules that this table satisfies')
    .option('--datasource <name>', 'where the table is')
    .addOption(new Option('--from <skill>', 'copy a bundled skill for editing').conflicts('table'))
    .action(lazily(() => import('./commands/new.js')));

  command(
    'skills',
    'list the validators, and why each would or would not run',
    'skills',
    'skills --agent gen_job --table marts.finance_daily',
  )
    .addOption(config())
    .option('--agent <name>', "an agent's alias or class")
    .option('--table <name>', 'a table, as name or schema.name')
    .option('--datasource <name>', 'where the table is')
    .addOption(format('json'))
    .action(lazily(() => import('./commands/skills.js')));

  command(
    'validate [paths...]',
    'check config, skill, rule and eval files; needs no database, key or network',
    'validate',
    'validate --strict .datus/skills evals',
  )
    .addOption(config())
    .addOption(dbt())
    .option('--strict', 'fail on warnings too')
    .addOption(format('json'))
    .action(lazily(() => import('./commands/validate.js')));

  command(
    'check',
    'run one validation with no agent',
    'check --agent gen_job --table marts.finance_daily',
    'check --dbt ./analytics',
    'check --run run.json --rules scenario.json --format junit',
  )
    .addOption(config())
    .option('--agent <name>', 'validate as this agent alias or class')
    .option('--table <name>', 'a table, as name or schema.name; may be repeated', repeatable)
    .option('--datasource <name>', 'where the tables are')
    .option('--targets <file>', 'a JSON file of targets; may be repeated', repeatable)
    .option('--run <file>', 'a JSON run record')
    .option('--rules <file>', 'a rule list, 2501 scenario or AEGIS manifest; may be repeated', repeatable)
    .addOption(dbt())
    .option('--skill <name>', 'run only this validator, after the built-in checks')
    .option('--task <text>', 'what was asked for, which model validators compare the work with')
    .option('--allow-commands', 'allow rules that run commands (ansible)')
    .addOption(format('json', 'markdown', 'junit'))
    .addOption(verbose())
    .action(lazily(() => import('./commands/check.js')));

  command(
    'run <command...>',
    'run any program as the agent, and validate what it changed',
    'run -- python load.py',
    'run --task "Build marts.finance_daily" -- my-agent --message {prompt}',
  )
    .usage('[options] -- <command> [args...]')
    .addOption(config())
    .option('--task <text>', 'replaces {prompt} and sets VALIDATION_HOOK_PROMPT; without it there is no retry')
    .option('--agent <name>', 'validate as this agent alias or class')
    .option('--rules <file>', 'a rule list, 2501 scenario or AEGIS manifest; may be repeated', repeatable)
    .option('--dbt <path>', 'a dbt project folder or a manifest.json, whose tests become rules')
    .addOption(format('json', 'markdown', 'junit'))
    .addOption(verbose())
    .action(lazily(() => import('./commands/run.js')));

  for (const host of Object.keys(HOSTS) as HostName[])
    command(
      `${host}-hook`,
      `act as a hook of ${HOSTS[host].title}; reads the event on stdin`,
      `${host}-hook --agent gen_job < event.json`,
    )
      .addOption(config())
      .option('--agent <name>', 'validate as this agent alias or class')
      .action(async (options: object) => finish(await (await import('./hosts/hook-command.js')).run(host, options)));

  return program;
}

/** Runs the command line, and returns the exit code. */
export async function runProgram(args: string[]): Promise<number> {
  let exitCode: number = EXIT.passed;
  try {
    await buildProgram((code) => (exitCode = code)).parseAsync(args, { from: 'user' });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.passed : EXIT.usage;
    process.stderr.write(`error: ${printable(messageOf(error))}\n`);
    const isCallers = error instanceof ValidationHookError && ['config', 'usage', 'limit'].includes(error.code);
    return isCallers ? EXIT.usage : EXIT.inconclusive;
  }
}
