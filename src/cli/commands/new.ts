import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { existence } from '../../checks/tables.js';
import { readText } from '../../files/read-text.js';
import { ValidationHook } from '../../hook/validation-hook.js';
import { attachInternals, internalsOf, type Project } from '../../project/project.js';
import { ruleSchema } from '../../rules/rule.js';
import { findBundledSkills } from '../../skills/find-skills.js';
import { ValidationHookError } from '../../support/errors.js';
import { didYouMean } from '../../support/suggest.js';
import { oneLine } from '../../support/text.js';
import type { TableTarget } from '../../targets/target.js';
import { draftRules, type DraftRule } from '../draft-rules.js';
import { EXIT } from '../exit-codes.js';
import { namedTables } from '../named-tables.js';
import { blankSkill, draftedSkill } from '../skill-templates.js';
import { withProject } from '../with-project.js';
import { shownPath, skillFileIn, writeNewFile } from '../write-new-file.js';

interface NewOptions {
  config?: string;
  table?: string;
  datasource?: string;
  from?: string;
}

function copyOfBundled(name: string, from: string): string {
  const bundled = new Map(findBundledSkills().map(({ path }) => [path.split(/[/\\]/).at(-2)!, path]));
  const path = bundled.get(from);
  if (path === undefined) {
    throw new ValidationHookError(
      'usage',
      `No bundled skill is named "${from}".${didYouMean(from, bundled.keys())} Bundled: ${[...bundled.keys()].join(', ')}.`,
    );
  }
  return readText(path).replace(/^name:.*$/m, `name: ${stringify(name).trim()}`);
}

/** A second skill of a name would clash with the first, or hide it and so turn its checks off. */
function assertUnused(name: string, from: string | undefined, project: Project): void {
  const used = project.validatorSkills.find((skill) => skill.name.toLowerCase() === name.toLowerCase());
  if (!used || (used.origin === 'bundled' && from === used.name)) return;
  const fault =
    used.origin === 'bundled'
      ? `A new "${name}" would replace the bundled validator. Choose another name, or add --from ${used.name}.`
      : `${shownPath(used.path)} is already named "${used.name}". Choose another name.`;
  throw new ValidationHookError('usage', fault);
}

function notesOnCopy(name: string, from: string, content: string, project: Project): string {
  const shadowing =
    from === name.toLowerCase()
      ? `It replaces the bundled ${from}.`
      : `The bundled ${from} still runs; a copy of the same name replaces it.`;
  const lacksModel = /^mode: llm/m.test(content) && !internalsOf(project).services.hasModel;
  const model =
    'It needs a model in agent.yml. Without one, your own skill is an error where a bundled one is skipped.';
  return `\n${shadowing}${lacksModel ? `\n${model}` : ''}`;
}

/** Runs the draft for real, so that the new skill is sure to pass on the table that it came from. */
async function holding(
  rules: DraftRule[],
  target: TableTarget,
  project: Project,
  signal: AbortSignal,
): Promise<DraftRule[]> {
  const inner = internalsOf(project);
  const policy = {
    ...inner.policy,
    rules: [],
    guards: [],
    settings: { ...inner.policy.settings, skillValidatorsEnabled: false },
  };
  const valid = rules.filter((rule) => ruleSchema.safeParse(rule).success);
  const hook = new ValidationHook({
    project: attachInternals({ ...project }, { ...inner, policy }),
    rules: valid.map((rule, index) => ({ ...rule, name: String(index) })),
  });
  hook.addTargets([target]);
  const { checks } = await hook.onEnd({ signal });
  return valid.filter((_, index) => checks.some((check) => check.name === String(index) && check.status === 'passed'));
}

async function draftFromTable(
  name: string,
  table: string,
  datasource: string | undefined,
  project: Project,
  signal: AbortSignal,
): Promise<string> {
  const [{ target, lookup }] = (await namedTables(project, { names: [table], datasource }, signal)) as [
    Awaited<ReturnType<typeof namedTables>>[0],
  ];
  const { policy, redactor } = internalsOf(project);
  if (lookup.state !== 'found') {
    throw new ValidationHookError(
      lookup.state === 'unknown' ? 'unreachable' : 'usage',
      redactor.text(existence(target, lookup).message ?? ''),
    );
  }
  const draft = await draftRules(lookup.table, { signal, timeoutMs: policy.settings.queryTimeoutSeconds * 1000 });
  const rules = await holding(draft, target, project, signal);
  if (rules.length === 0) throw new ValidationHookError('query', `No rule could be checked on ${table}.`);
  return draftedSkill(name, lookup.table.info, { withSchema: target.schema !== undefined, datasource }, rules);
}

export function run(name: string, { config, table, datasource, from }: NewOptions): Promise<number> {
  if (!/^[\p{L}\p{N}][\p{L}\p{N}._-]{0,99}$/u.test(name)) {
    throw new ValidationHookError(
      'usage',
      `"${name}" cannot name a skill. Use letters, digits, "-", "_" and ".", such as orders-checks.`,
    );
  }
  return withProject({ config }, async (project, signal) => {
    const [directory] = internalsOf(project).skillDirectories;
    if (directory === undefined)
      throw new ValidationHookError('config', 'skills.directories is empty, so a new skill would never be found.');
    const path = skillFileIn(join(directory, name));
    const taken = new ValidationHookError('usage', `${shownPath(path)} already exists, and was left as it is.`);
    if (existsSync(path)) throw taken;
    assertUnused(name, from, project);

    let content = from === undefined ? blankSkill(name) : copyOfBundled(name, from);
    if (table !== undefined) content = await draftFromTable(name, table, datasource, project, signal);
    if (!writeNewFile(path, content)) throw taken;

    const notes = from === undefined ? '' : notesOnCopy(name, from, content, project);
    const word = (text: string): string =>
      /^[\w./-]+$/.test(text) ? text : `'${oneLine(text).replaceAll("'", `'\\''`)}'`;
    const flags = Object.entries({ config, skill: name, table: table ?? 'YOUR_TABLE', datasource }).flatMap(
      ([flag, value]) => (value === undefined ? [] : `--${flag} ${word(value)}`),
    );
    process.stdout.write(
      `Wrote ${shownPath(path)}.${notes}\n\nEdit it, then try it:\n  validation-hook check ${flags.join(' ')}\n`,
    );
    return EXIT.passed;
  });
}
