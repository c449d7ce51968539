import type { PinnedFiles } from '../files/pinned-files.js';
import { errorsIn, formatProblem } from '../files/problem.js';
import type { JudgeDefinition } from '../judge/judge-definition.js';
import { ValidationHookError } from '../support/errors.js';
import { groupBy } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import { brokenValidator, parseSkill } from './parse-skill.js';
import { scopeWarnings } from './scope-warnings.js';
import type { JudgeSkill, Skill, SkillLocation, ValidatorSkill } from './skill.js';
import { nameWarnings } from './unlikely-names.js';

export interface SkillSet {
  /** Those in force, each with the ones that it hides. */
  validators: (ValidatorSkill & { shadows: SkillLocation[] })[];
  judges: JudgeSkill[];
  /** The files that matter to validation, hidden ones included. */
  locations: SkillLocation[];
  warnings: string[];
}

const nameKey = (skill: Skill): string => skill.name.toLowerCase();
const locationOf = ({ path, origin, rank }: Skill): SkillLocation => ({ path, origin, rank });

/** Parses the files, which are in search order, and settles which skill of each name is in force. */
export function loadSkills(locations: readonly SkillLocation[], files: PinnedFiles): SkillSet {
  const parsed = locations.map((location) => parseSkill(location, files));
  const validatorNames = new Set(parsed.filter((skill) => skill.kind === 'validator').map(nameKey));
  // A damaged file named like a validator may be its override, so the original must not run in its place.
  const skills = parsed.map((skill) =>
    skill.kind === 'other' && errorsIn(skill.problems).length > 0 && validatorNames.has(nameKey(skill))
      ? brokenValidator(skill)
      : skill,
  );
  const others = skills.filter((skill) => skill.kind === 'other');
  for (const { path } of others) files.forget(path);

  // One of these may have been meant as a validator.
  const warnings = others.flatMap(({ problems }) => problems.slice(0, 1).map(formatProblem));
  const validators = [
    ...groupBy(
      skills.filter((skill) => skill.kind === 'validator'),
      nameKey,
    ).values(),
  ].flatMap((named) => {
    // Within one directory neither has the better claim, and dropping one could be a false pass.
    const winners = named.filter((skill) => skill.rank === named[0]?.rank);
    if (winners.length > 1) {
      warnings.push(
        `Several validators are named "${named[0]?.name}", and all run: ${winners.map((skill) => skill.path).join(', ')}`,
      );
    }
    return winners.map((skill) => ({ ...skill, shadows: named.slice(winners.length).map(locationOf) }));
  });
  const judges = [
    ...groupBy(
      skills.filter((skill) => skill.kind === 'judge'),
      nameKey,
    ).values(),
  ].map((named) => named[0]!);
  for (const { problems } of [...validators, ...judges]) {
    warnings.push(...problems.filter((problem) => problem.level === 'warning').map(formatProblem));
  }
  warnings.push(...validators.flatMap(nameWarnings));
  for (const skill of validators)
    if (skill.severity !== 'off') warnings.push(...scopeWarnings(skill).map(formatProblem));
  return { validators, judges, locations: skills.filter((skill) => skill.kind !== 'other').map(locationOf), warnings };
}

export function findJudge({ judges }: SkillSet, name: string): JudgeDefinition {
  const judge = judges.find((candidate) => nameKey(candidate) === name.toLowerCase());
  if (judge?.definition) return judge.definition;
  const message = judge
    ? `The judge "${name}" cannot be read. ${errorsIn(judge.problems).map(formatProblem).join(' ')}`
    : `No judge named "${name}" is in the skill directories.${didYouMean(
        name,
        judges.map((known) => known.name),
      )}`;
  throw new ValidationHookError('config', message);
}
