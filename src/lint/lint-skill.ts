import { basename, dirname, resolve, sep } from 'node:path';
import { valueAt } from '../files/check-schema.js';
import { errorsIn, problemAt, type Problem, type Source } from '../files/problem.js';
import { isSkillFile } from '../files/walk.js';
import { NOT_A_VALIDATOR } from '../skills/near-misses.js';
import type { JudgeSkill, Skill, ValidatorSkill } from '../skills/skill.js';
import { misnamed } from '../skills/stray-skills.js';
import { wordOf } from './entries.js';
import { lintRules, rulesAt } from './lint-rules.js';
import { lintScope } from './lint-scope.js';
import { unknownModel, type Linting } from './names.js';
import { skillDirectoryOf } from './surroundings.js';

const warn = (source: Source, key: string, message: string): Problem => problemAt(source, [key], message, 'warning');

/** A folder of skills with no agent.yml may be meant for another project, so it gets no warning. */
function unsearched(file: string, { project, skills }: Linting): Problem[] {
  const { configFile, root } = project;
  const isInProject = [configFile, file].every((path) => path?.startsWith(root + sep));
  if (!isInProject || skillDirectoryOf(project, file) || skills.isSearched(project, file)) return [];
  return [{ level: 'warning', file, message: 'A run does not look in this folder. Add it to skills.directories.' }];
}

async function validatorProblems(skill: ValidatorSkill, linting: Linting): Promise<Problem[]> {
  const { source } = linting;
  const isSound = errorsIn(skill.problems).length === 0;
  // A skill that cannot run has no rules of its own, so they are read again.
  const rules =
    skill.rules.length > 0
      ? skill.rules.map(({ rule }, index) => ({ rule, at: ['rules', index] }))
      : rulesAt(source.value, ['rules']);
  const problems = [
    ...unknownModel(linting, ['model'], wordOf(valueAt(source.value, ['model']))),
    ...lintScope(linting, skill, rules),
    ...(await lintRules(linting, rules, dirname(skill.path))),
  ];
  if (
    valueAt(source.value, ['severity']) == null &&
    !skill.problems.some(({ message }) => message.includes('"severity"'))
  ) {
    problems.push(
      warn(source, 'severity', 'With no severity a validator is advisory, and never blocks. Set blocking or advisory.'),
    );
  } else if (skill.severity === 'advisory' || skill.severity === 'review') {
    const message =
      skill.severity === 'review'
        ? 'A rule of a review skill blocks only once.'
        : 'A rule of an advisory skill never blocks.';
    for (const { at } of rules.filter(({ rule }) => rule.severity === 'blocking'))
      problems.push(problemAt(source, [...at, 'severity'], message, 'warning'));
  }
  if (isSound && skill.mode === 'llm' && skill.severity !== 'off') {
    if (valueAt(source.value, ['mode']) == null && rules.length > 0)
      problems.push(
        warn(source, 'mode', 'With no mode, a model runs after the rules. Set "mode: rules" or "mode: llm".'),
      );
    else if (skill.instructions === '')
      problems.push(warn(source, 'mode', 'The model has no instructions. Write them below the front matter.'));
  }
  return problems;
}

function judgeProblems({ definition, path }: JudgeSkill, linting: Linting): Problem[] {
  const { source } = linting;
  const prompt = wordOf(valueAt(source.value, ['promptPath']));
  return [
    ...unknownModel(linting, /\.md$/i.test(path) ? ['model'] : ['spec', 'runtime', 'model'], definition?.model),
    ...(prompt ? linting.references.problems(source, ['promptPath'], resolve(dirname(path), prompt)) : []),
  ];
}

export async function lintSkill(skill: Skill, context: Omit<Linting, 'source'>): Promise<Problem[]> {
  const { source, path, name, problems } = skill;
  if (!source) return problems;
  if (skill.kind === 'other') return [warn(source, 'kind', NOT_A_VALIDATOR)];

  const linting = { ...context, source };
  const isMarkdown = /\.md$/i.test(path);
  const twins = context.skills.twins(context.project, skill).map((twin) => twin.path);
  const duplicate = `Duplicate name "${name}": ${twins.slice(0, 3).join(', ')} has it too.`;
  return [
    ...problems,
    ...(isMarkdown && !isSkillFile(basename(path)) ? [misnamed(path)] : []),
    ...(skill.kind === 'validator' ? unsearched(path, linting) : []),
    ...(twins.length > 0 ? [problemAt(source, isMarkdown ? ['name'] : ['metadata', 'name'], duplicate)] : []),
    ...(skill.kind === 'validator' ? await validatorProblems(skill, linting) : judgeProblems(skill, linting)),
  ];
}
