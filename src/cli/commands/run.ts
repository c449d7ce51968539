import { policyFor } from '../../hook/run-policy.js';
import { ValidationHook } from '../../hook/validation-hook.js';
import { valueAt } from '../../files/check-schema.js';
import { PinnedFiles } from '../../files/pinned-files.js';
import type { Policy } from '../../project/policy.js';
import { attachInternals, internalsOf, type Project } from '../../project/project.js';
import { lowestScore, type ValidationReport } from '../../report/report.js';
import { bindRules } from '../../rules/bind.js';
import { familyOf, ruleSchema } from '../../rules/rule.js';
import { ValidationHookError } from '../../support/errors.js';
import { withoutUndefined } from '../../support/objects.js';
import { plural } from '../../support/text.js';
import { withDbt } from '../dbt-option.js';
import { EXIT } from '../exit-codes.js';
import { FORMATS } from '../output/formats.js';
import { runAgent, type AgentExit } from '../run/run-agent.js';
import { withProject } from '../with-project.js';

interface RunOptions {
  config?: string;
  agent?: string;
  task?: string;
  rules?: string[];
  dbt?: string;
  verbose?: boolean;
  format: keyof typeof FORMATS;
}

const PLACEHOLDER = '{prompt}';
const EXIT_CHECK = 'command_succeeded';

const say = (line: string): boolean => process.stderr.write(`validation-hook: ${line}\n`);

/** Rules on the run may read what the command printed. */
function readsOutput({ rules, skills }: Policy): boolean {
  return [...rules, ...skills.validators.flatMap((skill) => skill.rules)].some(
    ({ rule }) => familyOf(rule).scope === 'run' && rule.type !== 'no_damage' && rule.type !== 'exit_code',
  );
}

/** The project as a command is held to it: watched, and bound to exit with 0. */
function forCommand(project: Project, { rules, task }: RunOptions): Project {
  const inner = internalsOf(project);
  const { policy } = policyFor(inner, rules, undefined);
  const watch = valueAt(policy.recipe.validation, ['watch']) == null ? [{}] : policy.settings.watch;
  // Better said now than after the command has done its work.
  for (const scope of watch) inner.services.datasourceFor(scope);
  const origin = { source: 'builtin', baseDir: inner.cwd, severity: 'blocking', files: new PinnedFiles({}) } as const;
  const exits = bindRules([ruleSchema.parse({ type: 'exit_code', name: EXIT_CHECK })], origin);
  return attachInternals(
    { ...project },
    {
      ...inner,
      policy: {
        ...policy,
        settings: { ...policy.settings, watch },
        rules: [...exits, ...policy.rules],
        maxAttempts: task === undefined ? 1 : policy.maxAttempts,
      },
    },
  );
}

/** Nobody asked for a score of the exit code. */
function unscored(report: ValidationReport): ValidationReport {
  const checks = report.checks.map((check) =>
    check.name === EXIT_CHECK ? withoutUndefined({ ...check, score: undefined, confidence: undefined }) : check,
  );
  return withoutUndefined({ ...report, checks, score: lowestScore(checks) });
}

export function run([file = '', ...args]: string[], options: RunOptions): Promise<number> {
  const { config, agent, task, format } = options;
  if (file === '') throw new ValidationHookError('usage', 'Give the command to run after --.');
  if (task === undefined && args.includes(PLACEHOLDER))
    throw new ValidationHookError('usage', `${PLACEHOLDER} stands for the task. Give one with --task.`);
  return withProject({ config }, async (opened, signal) => {
    const project = forCommand(withDbt(opened, options.dbt), options);
    const hook = new ValidationHook({ project, agent });
    const output = format === 'text' ? process.stdout : process.stderr;
    const capture = !output.isTTY || readsOutput(internalsOf(project).policy);
    let running: Promise<AgentExit> | undefined;

    async function attempt(findings: string, context: { attempt: number }): Promise<string | undefined> {
      const isRetry = context.attempt > 1;
      if (isRetry) say(`validation failed. Attempt ${context.attempt} of ${hook.maxAttempts}.`);
      const prompt = isRetry ? `${task}\n\n${findings}` : task;
      const env = { ...process.env, VALIDATION_HOOK_PROMPT: prompt };
      running = runAgent({
        file,
        args: args.map((arg) => (arg === PLACEHOLDER ? prompt! : arg)),
        env,
        output,
        capture,
      });
      const { exitCode, stdout, leftovers } = await running;
      if (leftovers > 0 && !signal.aborted)
        say(`stopped ${plural(leftovers, 'process', 'processes')} that the command left running.`);
      if (stdout && !stdout.endsWith('\n')) output.write('\n');
      // A task with no commands says that they are unknown. Without it, the hook would take it that none was run.
      hook.record({ exitCode, workspace: process.cwd(), tasks: [{ agentId: agent }] });
      return stdout;
    }

    try {
      const { validationReport } = await hook.run(task ?? '', attempt, { signal });
      process.stdout.write(FORMATS[format](unscored(validationReport), options.verbose));
      return EXIT[validationReport.status];
    } finally {
      await running?.catch(() => {});
    }
  });
}
