import { valueAt } from '../files/check-schema.js';
import { errorsIn, problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { familyOf } from '../rules/rule.js';
import { targetFilterSchema, type TargetFilter } from '../skills/skill-schema.js';
import type { ValidatorSkill } from '../skills/skill.js';
import { NAME_KEYS, nameFault } from '../skills/unlikely-names.js';
import { isRecord } from '../support/objects.js';
import { readBoolean } from '../support/schema.js';
import { TARGET_TYPES, type Target } from '../targets/target.js';
import { entriesAt, type Entry } from './entries.js';
import type { PlacedRule } from './lint-rules.js';
import { nearlyAgent, type Linting } from './names.js';

/** `filter` is absent where the entry has an error. */
type PlacedFilter = Entry & { filter: TargetFilter | undefined };

const hasNames = (filter: TargetFilter): boolean => NAME_KEYS.some((key) => filter[key] !== undefined);
const warn = (source: Source, at: KeyPath, message: string): Problem => problemAt(source, at, message, 'warning');

/** A key with no value counts as absent, which widens the skill or weakens the rule. */
function blanks(source: Source, at: KeyPath, keys?: string[]): Problem[] {
  const fields = valueAt(source.value, at);
  if (!isRecord(fields)) return [];
  return (keys ?? Object.keys(fields))
    .filter((key) => fields[key] === null)
    .map((key) => warn(source, [...at, key], 'This key has no value, so it limits nothing.'));
}

function filterProblems(source: Source, { fields, at, filter }: PlacedFilter, all: PlacedFilter[]): Problem[] {
  const problems = blanks(source, at);
  if (Object.keys(fields).length === 0) problems.push(warn(source, at, 'An empty filter matches every target.'));
  if (!filter) return problems;
  for (const key of NAME_KEYS) {
    const fault = filter[key] && nameFault(key, filter[key]);
    if (fault) problems.push(warn(source, [...at, key], fault));
  }
  // A dash too many makes two filters of one, and either is enough.
  const isWider = ({ filter: other }: PlacedFilter): boolean => other?.type === 'table' && !hasNames(other);
  const wider = hasNames(filter) && filter.type !== 'transfer' ? all.find(isWider) : undefined;
  if (wider) {
    const message = `This filter limits nothing, as ${source.locate(wider.at).path} matches every table. Join the two.`;
    problems.push(warn(source, at, message));
  }
  return problems;
}

const isSet = (value: unknown): boolean => value != null;

/** Keys that are ignored as another tool's, though their author most likely meant one of ours. */
const SYNONYMS: [written: string, meant: string, suits?: (value: unknown) => boolean][] = [
  ['agents', 'allowed_agents'],
  ...['filter', 'filters', 'tables', 'schema', 'database'].map((key): [string, string] => [key, 'targets']),
  ['type', 'targets', (value) => TARGET_TYPES.some((type) => type === value)],
  ['checks', 'rules'],
  ['validation', 'rules'],
];

function ignoredKeys(source: Source, skill: ValidatorSkill): Problem[] {
  const fields = source.value as Record<string, unknown>;
  const problems = SYNONYMS.filter(([key, meant, suits = isSet]) => suits(fields[key]) && !isSet(fields[meant])).map(
    ([key, meant]) => warn(source, [key], `"${key}" is ignored. Did you mean "${meant}"?`),
  );
  if (readBoolean(fields.enabled) === false && skill.severity !== 'off')
    problems.push(warn(source, ['enabled'], '"enabled" is ignored. Did you mean "severity: off"?'));
  return problems;
}

/** The types of target that a filter lets through. A transfer and its destination table come together. */
function typesOf(filter: TargetFilter | undefined): readonly Target['type'][] {
  if (filter && (filter.type === 'table' || filter.type === 'transfer' || hasNames(filter)))
    return ['table', 'transfer'];
  return filter?.type ? [filter.type] : TARGET_TYPES;
}

function isIdle({ rule }: PlacedRule, types: Target['type'][]): boolean {
  const family = familyOf(rule);
  if (family.scope === 'run' || types.length === 0) return false;
  return !types.some((type) => family.appliesTo(rule, { target: { type } as Target }));
}

/** What would make a validator run for more, or for less, than its author meant. */
export function lintScope(linting: Linting, skill: ValidatorSkill, rules: readonly PlacedRule[]): Problem[] {
  const { source } = linting;
  const isSound = errorsIn(skill.problems).length === 0;
  const filters = entriesAt(source.value, ['targets']).map((entry, index): PlacedFilter => ({
    ...entry,
    filter: isSound ? skill.targets[index] : targetFilterSchema.safeParse(entry.fields).data,
  }));
  const types = filters.flatMap(({ filter }) => typesOf(filter));
  return [
    ...ignoredKeys(source, skill),
    ...skill.allowedAgents.flatMap((name, index) => {
      const fault = nearlyAgent(linting, name) ?? nameFault('agent', name);
      return fault ? warn(source, ['allowedAgents', index], fault) : [];
    }),
    ...blanks(source, [], ['targets', 'allowed_agents', 'allowedAgents', 'allowed-agents']),
    ...filters.flatMap((placed) => filterProblems(source, placed, filters)),
    ...rules.flatMap(({ at }) => blanks(source, at)),
    ...rules
      .filter((placed) => isIdle(placed, types))
      .map(({ rule, at }) =>
        warn(source, at, `This ${rule.type} rule never runs, as no filter in targets matches what it checks.`),
      ),
  ];
}
