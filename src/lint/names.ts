import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { closest, didYouMean } from '../support/suggest.js';
import type { References } from './references.js';
import type { SkillIndex } from './skill-index.js';
import type { Surroundings } from './surroundings.js';

/** A file under validation, with what it may refer to. */
export interface Linting {
  source: Source;
  project: Surroundings;
  skills: SkillIndex;
  references: References;
}

const among = (name: string, names: readonly string[]): boolean =>
  names.some((known) => known.toLowerCase() === name.toLowerCase());

const choices = (name: string, names: readonly string[]): string =>
  didYouMean(name, names) || (names.length > 0 ? ` Found: ${names.join(', ')}.` : '');

/** A project with no model in agent.yml may get its models in code, so there this only warns. */
export function unknownModel({ source, project: { models } }: Linting, at: KeyPath, name?: string): Problem[] {
  if (!name || among(name, models)) return [];
  const message = `No model is named "${name}" in agent.models.${choices(name, models)}`;
  return [problemAt(source, at, message, models.length > 0 ? 'error' : 'warning')];
}

/** Likewise for datasources, which may be the caller's Knex instances. */
export function unknownDatasource({ source, project }: Linting, at: KeyPath, name?: string): Problem[] {
  const { datasources } = project;
  if (!name || datasources.length === 0 || among(name, datasources)) return [];
  return [problemAt(source, at, `No datasource is named "${name}".${choices(name, datasources)}`, 'warning')];
}

export function unknownJudge({ source, project, skills }: Linting, at: KeyPath, name: string): Problem[] {
  const names = skills.judges(project).map((judge) => judge.name);
  if (among(name, names)) return [];
  const [outside] = skills.named(project, 'judge', name);
  const message = outside
    ? `The judge "${name}" is in ${outside.path}, where a run does not look. Add its folder to skills.directories.`
    : `No judge named "${name}" is in the skill directories.${choices(name, names)}`;
  return [problemAt(source, at, message, outside ? 'warning' : 'error')];
}

/** Any name is allowed, as code names its agents freely. One that is nearly a known one is likely a slip. */
export function nearlyAgent({ project: { agents } }: Linting, name: string): string | undefined {
  const meant = among(name, agents) ? undefined : closest(name, agents);
  return meant && `No agent "${name}" is known. Did you mean "${meant}"?`;
}
