import { hasCode, type ValidationHookError } from '../support/errors.js';
import type { Json } from '../support/objects.js';
import type { Description, TableInfo, TableName } from './database.js';
import type { Reading } from './name-readings.js';

/** Runs SQL of our own, read-only and uncapped. */
export type CatalogQuery = <Row extends Json[]>(sql: string) => Promise<Row[]>;

export type ListedTable = TableName & Pick<TableInfo, 'kind'>;

/** What one engine's catalog knows. */
export interface Catalog {
  describe(names: readonly TableName[], query: CatalogQuery, signal: AbortSignal): Promise<Description[]>;
  listTables(schema: string | undefined, query: CatalogQuery, signal: AbortSignal): Promise<ListedTable[]>;
  tableDdl(table: TableInfo, query: CatalogQuery): Promise<string>;
}

export const MISSING: Description = { state: 'missing' };

/** The first reading that names something decides. */
export function firstAnswer(readings: readonly Reading[], lookUp: (reading: Reading) => Description): Description {
  const answers = readings.map(lookUp);
  return (
    answers.find(({ state }) => state === 'found' || state === 'broken') ??
    answers.find(({ state }) => state === 'unknown') ??
    MISSING
  );
}

export function tableKey(schema: string | undefined, table: string): string {
  return `${schema}\0${table}`;
}

export function elsewhere(datasource: string, here: string, qualifier: string): Description {
  return {
    state: 'unknown',
    reason: `Datasource "${datasource}" is connected to database "${here}" and cannot see "${qualifier}". Add a datasource for it, and name that in the target.`,
  };
}

/** Asks about all the items at once. One broken view spoils a query, so a rejected one is halved until it is found. */
export async function askInHalves<T>(
  items: readonly T[],
  ask: (items: readonly T[]) => Promise<void>,
  onRejected: (item: T, error: ValidationHookError) => void,
): Promise<void> {
  if (items.length === 0) return;
  try {
    await ask(items);
  } catch (error) {
    if (!hasCode(error, 'query') && !hasCode(error, 'refused')) throw error;
    if (items.length === 1) return onRejected(items[0] as T, error);
    const middle = items.length >> 1;
    await askInHalves(items.slice(0, middle), ask, onRejected);
    await askInHalves(items.slice(middle), ask, onRejected);
  }
}
