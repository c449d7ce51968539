import { blankKeys } from '../files/blank-keys.js';
import { checkSchema, valueAt } from '../files/check-schema.js';
import { errorsIn, problemAt, type KeyPath, type Parsed, type Problem, type Source } from '../files/problem.js';
import { commonProseKeys } from '../files/quote-prose.js';
import type { Reading } from '../files/yaml-source.js';
import { ruleFileKind } from '../rules/files/kind.js';
import { snakeCase } from '../support/casing.js';
import type { Environment } from '../support/environment.js';
import { isRecord, ownValue } from '../support/objects.js';
import { closest } from '../support/suggest.js';
import { configSchema, type Config } from './config-schema.js';
import { expandVariables, unsetMessage } from './expand-variables.js';

/** Our keys in the sections that we share with other tools, where an unknown key is no fault in itself. */
const SHARED_SECTIONS: [KeyPath, string[]][] = [
  [[], ['agent', 'skills']],
  [['skills'], ['directories']],
  [['agent'], ['validation', 'services', 'skills', 'agentic_nodes']],
  [['agent', 'skills'], ['directories']],
  [
    ['agent', 'services'],
    ['datasources', 'bi_platforms', 'schedulers'],
  ],
];

/** Settings that make a run stricter, and that no other tool is likely to have beside ours. */
const STRICTER_KEYS = ['allowed_agents', 'allowed_hosts', 'require_deliverable'];

function wronglyIndented(source: Source): Problem[] {
  const isRuleList = (value: unknown): boolean => ruleFileKind([value].flat()) !== undefined;
  const isMapping = (value: unknown): boolean => isRecord(value) && typeof value.sql === 'string';
  const isOurs = (key: string, value: unknown): boolean =>
    STRICTER_KEYS.includes(snakeCase(key)) ||
    (key === 'rules' && isRuleList(value)) ||
    (key === 'tools' && isRecord(value) && Object.values(value).some(isMapping));
  return SHARED_SECTIONS.flatMap(([at]) => {
    const section = valueAt(source.value, at);
    return Object.entries(isRecord(section) ? section : {}).flatMap(([key, value]) => {
      const isTooDeep = key === 'validation' && at.length > 1;
      if (!isTooDeep && !isOurs(key, value)) return [];
      return problemAt(source, [...at, key], `"${key}" belongs under "${isTooDeep ? 'agent' : 'agent.validation'}:".`);
    });
  });
}

/** A misspelt or misplaced section would be ignored, and its checks with it. */
function straySections(source: Source): Problem[] {
  const misspelt = SHARED_SECTIONS.flatMap(([at, known]) => {
    const section = valueAt(source.value, at);
    const keys = isRecord(section) ? Object.keys(section) : [];
    const absent = known.filter((key) => !keys.map(snakeCase).includes(key));
    return keys.flatMap((key) => {
      const meant = closest(key, absent);
      if (meant === undefined) return [];
      // Only these hold checks. A missing service shows later as an error check, and the name may be Datus's own.
      const level = ['agent', 'validation', 'directories', 'skills'].includes(meant) ? 'error' : 'warning';
      return [problemAt(source, [...at, key], `Unknown key "${key}". Did you mean "${meant}"?`, level)];
    });
  });
  const hasAgent = valueAt(source.value, ['agent']) !== undefined;
  const misplaced = (hasAgent ? ['validation'] : ['validation', 'services', 'models'])
    .filter((key) => valueAt(source.value, [key]) !== undefined)
    .map((key) => problemAt(source, [key], `"${key}" belongs under "agent:".`));
  const outdated = [
    ['agent', 'namespace'],
    ['agent', 'service'],
    ['agent', 'services', 'databases'],
  ]
    .filter((at) => isRecord(valueAt(source.value, at)) && !misspelt.some(({ path }) => path === at.join('.')))
    .map((at) =>
      problemAt(
        source,
        at,
        'This older section is not read. Move its databases to agent.services.datasources.',
        'warning',
      ),
    );
  return [...misspelt, ...misplaced, ...outdated, ...wronglyIndented(source)];
}

function isNeededAtOnce([first, second]: KeyPath): boolean {
  return first === 'skills' || (first === 'agent' && (second === 'validation' || second === 'skills'));
}

export interface ParsedConfig extends Parsed<Config> {
  /** Variables that are not set in services and models, which matter only once a check needs that entry. */
  unset: { variable: string; path: KeyPath }[];
}

export function parseConfig(source: Source, env: Environment): ParsedConfig {
  const { value: expanded, unset } = expandVariables(source.value ?? {}, env);
  const missing = unset
    .filter(({ path }) => isNeededAtOnce(path))
    .map(({ variable, path }) => problemAt(source, path, unsetMessage(variable)));
  const { value, problems: faults } = checkSchema(configSchema, source, [], expanded);
  const ownFaults = faults.filter((fault) => !missing.some((problem) => problem.path === fault.path));
  const blanks = (value?.agent.validation.rules ?? []).flatMap((_, index) =>
    blankKeys(source, ['agent', 'validation', 'rules', index]),
  );
  const problems = [...straySections(source), ...missing, ...ownFaults, ...blanks];
  return { value: errorsIn(problems).length > 0 ? undefined : value, problems, unset };
}

const READ_SECTIONS: Record<string, string[] | undefined> = {
  '': ['agent', 'skills'],
  skills: ['directories'],
  agent: ['target', 'models', 'providers', 'services', 'skills', 'agentic_nodes', 'validation'],
  'agent.skills': ['directories'],
  'agent.services': ['datasources', 'bi_platforms', 'schedulers'],
};

/** Whether a key of agent.yml lies outside all that we read. */
function isOtherToolsKey(path: readonly string[]): boolean {
  const keys = path.map(snakeCase);
  return keys.some((key, depth) => ownValue(READ_SECTIONS, keys.slice(0, depth).join('.'))?.includes(key) === false);
}

export const CONFIG_READING: Reading = { prose: commonProseKeys, mayRepeat: isOtherToolsKey };
