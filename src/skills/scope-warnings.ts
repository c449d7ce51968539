import { blankKeys } from '../files/blank-keys.js';
import { valueAt } from '../files/check-schema.js';
import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { familyOf, type Rule } from '../rules/rule.js';
import { isRecord } from '../support/objects.js';
import { readBoolean } from '../support/schema.js';
import { TARGET_TYPES, type Target } from '../targets/target.js';
import type { TargetFilter } from './skill-schema.js';
import type { ValidatorSkill } from './skill.js';
import { NAME_KEYS } from './unlikely-names.js';

/** `filter` is absent where the entry has an error. */
interface PlacedFilter {
  filter: TargetFilter | undefined;
  at: KeyPath;
}

const hasNames = (filter: TargetFilter): boolean => NAME_KEYS.some((key) => filter[key] !== undefined);
const warn = (source: Source, at: KeyPath, message: string): Problem => problemAt(source, at, message, 'warning');

function filterProblems(source: Source, { at, filter }: PlacedFilter, all: readonly PlacedFilter[]): Problem[] {
  const problems = blankKeys(source, at);
  const fields = valueAt(source.value, at);
  if (isRecord(fields) && Object.keys(fields).length === 0)
    problems.push(warn(source, at, 'An empty filter matches every target.'));
  if (!filter) return problems;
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

function isIdle(rule: Rule, types: Target['type'][]): boolean {
  const family = familyOf(rule);
  if (family.scope === 'run' || types.length === 0) return false;
  return !types.some((type) => family.appliesTo(rule, { target: { type } as Target }));
}

/** What makes a validator run for more, or for less, than its author meant. A run and `validate` both report it. */
export function scopeWarnings(
  skill: ValidatorSkill,
  filters: readonly PlacedFilter[] = skill.targets.map((filter, index) => ({ filter, at: ['targets', index] })),
  rules: readonly { rule: Rule; at: KeyPath }[] = skill.rules.map(({ rule }, index) => ({
    rule,
    at: ['rules', index],
  })),
): Problem[] {
  const { source } = skill;
  if (!isRecord(source?.value)) return [];
  const types = filters.flatMap(({ filter }) => typesOf(filter));
  return [
    ...ignoredKeys(source, skill),
    ...blankKeys(source, [], ['targets', 'allowed_agents', 'allowedAgents', 'allowed-agents']),
    ...filters.flatMap((placed) => filterProblems(source, placed, filters)),
    ...rules.flatMap(({ at }) => blankKeys(source, at)),
    ...rules
      .filter(({ rule }) => isIdle(rule, types))
      .map(({ rule, at }) =>
        warn(source, at, `This ${rule.type} rule never runs, as no filter in targets matches what it checks.`),
      ),
  ];
}
