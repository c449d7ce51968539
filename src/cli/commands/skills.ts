import { existence } from '../../checks/tables.js';
import type { Delivery } from '../../connectors/delivery.js';
import { internalsOf, type Project, type ValidatorSkillInfo } from '../../project/project.js';
import { oneLine, printable } from '../../support/text.js';
import { EXIT } from '../exit-codes.js';
import { explainSkill, type Explanation } from '../explain-skill.js';
import { namedTables } from '../named-tables.js';
import { choiceLines } from '../output/choices.js';
import { jsonOutput } from '../output/json.js';
import { styleFor, type Style } from '../output/style.js';
import { joinBlocks, wrap } from '../output/wrap.js';
import { withProject } from '../with-project.js';
import { shownPath } from '../write-new-file.js';

interface SkillsOptions {
  config?: string;
  agent?: string;
  table?: string;
  datasource?: string;
  format: 'text' | 'json';
}

function skillLines(skill: ValidatorSkillInfo & Partial<Explanation>, style: Style): string[] {
  const { name, origin, mode, severity, path, shadows, error, runs, reason } = skill;
  const field = (label: string, text: string): string[] => wrap(`  ${label} `, text, style.width);
  const details = error ? `(${origin})` : `(${origin}, mode ${mode}, severity ${severity})`;
  const title = wrap(`${style.bold(oneLine(name))} `, details, style.width);
  return [
    ...(title.length === 1 ? title : [style.bold(oneLine(name)), ...wrap('  ', details, style.width)]),
    ...(origin === 'bundled' ? [] : field('from', shownPath(path))),
    ...shadows.flatMap((hidden) => field('shadows', shownPath(hidden))),
    ...(error ? field(style.red('cannot be read:'), printable(error)) : []),
    ...(reason ? field(runs ? style.green('runs:') : style.yellow('does not run:'), oneLine(reason)) : []),
  ];
}

async function deliveryOf(
  { table, datasource }: SkillsOptions,
  project: Project,
  warnings: string[],
  signal: AbortSignal,
): Promise<Delivery | undefined> {
  const [named] = await namedTables(project, { names: table === undefined ? [] : [table], datasource }, signal);
  if (!named) return undefined;
  const { target, lookup } = named;
  if (lookup.state === 'found') return { target, table: lookup.table };
  warnings.push(`${existence(target, lookup).message} The name was matched as written, without its default schema.`);
  return { target };
}

export function run(options: SkillsOptions): Promise<number> {
  return withProject({ config: options.config }, async (project, signal) => {
    const inner = internalsOf(project);
    const { agent } = options;
    const found = [...inner.warnings, ...inner.policy.skills.warnings];
    const delivery = await deliveryOf(options, project, found, signal);
    const warnings = found.map(inner.redactor.text);
    const validators = project.validatorSkills.map((info, index) => ({
      ...info,
      ...((agent !== undefined || delivery) &&
        explainSkill(inner.policy.skills.validators[index]!, { agent, delivery }, inner)),
    }));
    const judges = inner.policy.skills.judges.map(({ name, path }) => ({ name, path }));
    const choices = inner.services.choices(agent);
    if (options.format === 'json') {
      process.stdout.write(jsonOutput({ validators, judges, choices, warnings }));
      return EXIT.passed;
    }
    const style = styleFor(process.stdout);
    const blocks = [
      ...validators.map((skill) => skillLines(skill, style)),
      ...judges.map(({ name, path }) => [`${style.bold(oneLine(name))} (judge)`, `  from ${shownPath(path)}`]),
      choiceLines(choices, style),
      warnings.flatMap((warning) => wrap(`${style.yellow('warning')}: `, printable(warning), style.width)),
    ];
    process.stdout.write(joinBlocks(blocks));
    return EXIT.passed;
  });
}
