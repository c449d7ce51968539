import { valueAt } from '../files/check-schema.js';
import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { agentListSchema, targetFilterSchema, type TargetFilter } from '../skills/skill-schema.js';
import { entriesAt } from './entries.js';
import { isTableRule, type PlacedRule } from './lint-rules.js';
import { nearlyAgents, type Linting } from './names.js';

/** Why a glob is unlikely to match what its author meant. */
function globFault(pattern: string): string | undefined {
  const outsideSets = pattern.replace(/\[!?.[^\]]*\]/gs, '');
  if (outsideSets.includes('[')) return 'This "[" is never closed, so it matches only a "[".';
  if (outsideSets.includes('%')) return 'This is a glob, where "%" is no wildcard. Use "*".';
  if (/^\^|\$$|\.\+|[_-]\.\*|^\.\*|[|\\]/.test(outsideSets) || pattern.includes('[^'))
    return 'This is a glob, not a regular expression. Use *, ?, [abc] and [!abc].';
  return /[{,]/.test(outsideSets) ? 'A glob has no alternatives. Write one filter for each.' : undefined;
}

function filterProblems(source: Source, filter: TargetFilter, at: KeyPath): Problem[] {
  const warn = (key: string, message: string): Problem => problemAt(source, [...at, key], message, 'warning');
  const fault = filter.tablePattern === undefined ? undefined : globFault(filter.tablePattern);
  return [
    ...(fault ? [warn('tablePattern', fault)] : []),
    ...(['database', 'schema', 'table'] as const)
      .filter((key) => /[*?]/.test(filter[key] ?? ''))
      .map((key) => warn(key, 'This name is matched exactly. Only table_pattern takes wildcards.')),
  ];
}

/** A key with no value counts as absent, which widens the skill. */
function blanks(source: Source, fields: Record<string, unknown>, at: KeyPath, keys: string[]): Problem[] {
  return keys
    .filter((key) => fields[key] === null)
    .map((key) => problemAt(source, [...at, key], 'This key has no value, so it limits nothing.', 'warning'));
}

/** Keys that are ignored as another tool's, though their author most likely meant one of ours. */
const SYNONYMS = {
  agents: 'allowed_agents',
  filter: 'targets',
  filters: 'targets',
  tables: 'targets',
  schema: 'targets',
  checks: 'rules',
};

function synonyms(source: Source): Problem[] {
  const has = (key: string): boolean => valueAt(source.value, [key]) != null;
  return Object.entries(SYNONYMS)
    .filter(([written, meant]) => has(written) && !has(meant))
    .map(([key, meant]) => problemAt(source, [key], `"${key}" is ignored. Did you mean "${meant}"?`, 'warning'));
}

/** What would make a validator run for more, or for less, than its author meant. */
export function lintScope(linting: Linting, rules: readonly PlacedRule[]): Problem[] {
  const { source } = linting;
  const agents = agentListSchema.safeParse(valueAt(source.value, ['allowedAgents'])).data ?? [];
  const filters = entriesAt(source.value, ['targets']).map((entry) => ({
    ...entry,
    filter: targetFilterSchema.safeParse(entry.fields).data,
  }));
  const takesTables = filters.some(({ filter }) => [undefined, 'table', 'transfer'].includes(filter?.type));
  const idle = filters.length === 0 || takesTables ? [] : rules.filter(({ rule }) => isTableRule(rule));
  return [
    ...synonyms(source),
    ...nearlyAgents(linting, ['allowedAgents'], agents),
    ...blanks(source, source.value as Record<string, unknown>, [], ['targets', 'allowed_agents', 'allowedAgents']),
    ...filters.flatMap(({ fields, at, filter }) => [
      ...blanks(source, fields, at, Object.keys(fields)),
      ...(Object.keys(fields).length === 0
        ? [problemAt(source, at, 'An empty filter matches every target.', 'warning')]
        : []),
      ...(filter ? filterProblems(source, filter, at) : []),
    ]),
    ...idle.map(({ rule, at }) =>
      problemAt(source, at, `This ${rule.type} rule never runs, as no filter in targets matches a table.`, 'warning'),
    ),
  ];
}
