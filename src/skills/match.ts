import type { Delivery } from '../connectors/delivery.js';
import { engineOf } from '../engines/registry.js';
import { globMatcher } from '../support/glob.js';
import { tableOf } from '../targets/target.js';
import type { TargetFilter } from './skill-schema.js';
import type { Scope } from './skill.js';

function among(wanted: string, names: readonly (string | undefined)[]): boolean {
  return names.some((name) => name?.toLowerCase() === wanted.toLowerCase());
}

/** `names` holds an agent's alias and its class. */
export function allowsAgent({ allowedAgents }: Pick<Scope, 'allowedAgents'>, names: readonly string[]): boolean {
  return allowedAgents.length === 0 || allowedAgents.some((allowed) => among(allowed, names));
}

const patterns = new WeakMap<TargetFilter, (name: string) => boolean>();

function matchesPattern(filter: TargetFilter, pattern: string, names: string[]): boolean {
  const matches = patterns.get(filter) ?? globMatcher(pattern);
  patterns.set(filter, matches);
  return names.some(matches);
}

/** The filter's first field that rules the delivery out. Names are the database's own where it found the table. */
export function mismatch(filter: TargetFilter, { target, table: found }: Delivery): keyof TargetFilter | undefined {
  if (filter.type !== undefined && filter.type !== target.type) return 'type';
  const reported = tableOf(target);
  if (!reported)
    return (['database', 'schema', 'table', 'tablePattern'] as const).find((field) => filter[field] !== undefined);

  const { table, schema, database, catalog } = found?.info ?? reported;
  const schemas = found && engineOf(found.database).syntax.databaseIsSchema ? [schema, database] : [schema];
  const databases = [
    database,
    catalog,
    reported.database,
    found?.datasource ?? reported.datasource,
    database ? undefined : schema,
  ];
  const tables = (schema ?? database) ? [table, `${schema ?? database}.${table}`] : [table];
  // A table that was not found has no default schema to compare, so it gets the benefit of the doubt.
  if (filter.database !== undefined && (found ?? database) && !among(filter.database, databases)) return 'database';
  if (filter.schema !== undefined && (found ?? schema) && !among(filter.schema, schemas)) return 'schema';
  if (filter.table !== undefined && !among(filter.table, tables)) return 'table';
  const pattern = filter.tablePattern;
  if (pattern !== undefined && !matchesPattern(filter, pattern, pattern.includes('.') ? tables : [table]))
    return 'tablePattern';
  return undefined;
}

export function matchesTarget({ targets }: Pick<Scope, 'targets'>, delivery: Delivery): boolean {
  return targets.length === 0 || targets.some((filter) => mismatch(filter, delivery) === undefined);
}
