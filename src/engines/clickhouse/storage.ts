import { setTimeout as sleep } from 'node:timers/promises';
import { Cursor } from '../../sql/cursor.js';
import { quoteTexts } from '../../sql/syntax.js';
import { readPath } from '../../sql/table-names.js';
import { tokenize } from '../../sql/tokenize.js';
import { hasCode } from '../../support/errors.js';
import { type CatalogQuery, tableKey } from '../catalog.js';
import { clickhouseSyntax as syntax } from './syntax.js';

/** A table as system.tables has it. */
export interface Stored {
  schema: string;
  table: string;
  engine: string;
  ddl: string;
}

/** Rows with one sorting key become one, but only when a merge happens to run or a query says FINAL. */
const MERGING = /^(Replicated|Shared)?(Replacing|(Versioned)?Collapsing|Summing|Aggregating|Coalescing)MergeTree$/;
const SETTLE_MS = 20_000;
const POLL_MS = 50;
/** A server with no queue to show looks for unsent rows every 100 ms. */
const QUIET_MS = 250;

export const keyOf = ({ schema, table }: Pick<Stored, 'schema' | 'table'>): string => tableKey(schema, table);
export const isView = ({ engine }: Stored): boolean => /^(|Live|Window)View$/.test(engine);

export async function storedTables(query: CatalogQuery, where: string): Promise<Stored[]> {
  const rows = await query<[string, string, string, string]>(
    `SELECT database, name, engine, create_table_query FROM system.tables WHERE NOT is_temporary AND ${where} ORDER BY database, name`,
  );
  return rows.map(([schema, table, engine, ddl]) => ({ schema, table, engine, ddl }));
}

function afterEngine(ddl: string): Cursor {
  const cursor = Cursor.over(tokenize(ddl, syntax.lexicon));
  if (cursor.seek('ENGINE')) cursor.take('ENGINE', '=');
  return cursor;
}

/** The table that holds the rows of a Distributed table, a Buffer or a materialized view with TO. */
export function tableBehind({ engine, ddl, schema }: Stored): Pick<Stored, 'schema' | 'table'> | undefined {
  if (engine === 'MaterializedView') {
    const cursor = Cursor.over(tokenize(ddl, syntax.lexicon));
    const path = cursor.seek('TO', 'ENGINE', 'AS') && cursor.take('TO') ? readPath(cursor, syntax) : undefined;
    return path && { schema: path.at(-2) ?? schema, table: path.at(-1)! };
  }
  if (engine !== 'Distributed' && engine !== 'Buffer') return undefined;
  const cursor = afterEngine(ddl);
  const list = cursor.next() && cursor.group();
  const names = [];
  while (list && !list.done) {
    names.push(list.peek()!.value);
    if (list.seek(',')) list.next();
  }
  const [home, table] = engine === 'Distributed' ? names.slice(1) : names;
  return table ? { schema: home || schema, table } : undefined;
}

/** Each table, followed by those behind it that this server has. */
export async function chainsOf(tables: readonly Stored[], query: CatalogQuery): Promise<Stored[][]> {
  const chains = tables.map((table) => [table]);
  for (let depth = 0; depth < 3; depth++) {
    const wanted = chains.map((chain) => chain[depth] && tableBehind(chain[depth]!));
    const names = wanted.flatMap((name) => name ?? []);
    if (names.length === 0) break;
    const list = (part: 'schema' | 'table'): string =>
      quoteTexts([...new Set(names.map((name) => name[part]))], syntax);
    // Old versions fail on a namesake that is being dropped in another database.
    const stored = await storedTables(query, `database IN (${list('schema')}) AND name IN (${list('table')})`);
    const found = new Map(stored.map((one) => [keyOf(one), one]));
    wanted.forEach((name, at) => name && found.has(keyOf(name)) && chains[at]!.push(found.get(keyOf(name))!));
  }
  return chains;
}

export function needsFinal(chain: readonly Stored[]): boolean {
  const { engine, ddl } = chain.at(-1)!;
  return MERGING.test(engine === 'MaterializedView' ? (afterEngine(ddl).peek()?.value ?? '') : engine);
}

/** Undefined when the server lacks that system table, or the user may not read it. */
async function pending(query: CatalogQuery, from: string, what: string): Promise<[string, string][] | undefined> {
  try {
    const rows = await query<[string, string]>(`SELECT DISTINCT database, table FROM ${from}`);
    return rows.map(([schema, table]) => [tableKey(schema, table), what]);
  } catch (error) {
    if (hasCode(error, 'query') || hasCode(error, 'auth')) return undefined;
    throw error;
  }
}

/**
 * An INSERT into a Distributed table, and an ALTER that updates or deletes, return before their work is done. This
 * waits for them, and says what is still under way on each table that it gave up on.
 */
export async function settle(
  tables: readonly Stored[],
  query: CatalogQuery,
  signal: AbortSignal,
): Promise<Map<string, string>> {
  const keys = new Set(tables.map(keyOf));
  const distributed = tables.filter(({ engine }) => engine === 'Distributed');
  const mutable = tables.some(({ engine }) => engine.endsWith('MergeTree'));
  const unsent = 'rows have not reached their shards (see system.distribution_queue)';
  const started = performance.now();
  for (let lastSent = started; ; await sleep(POLL_MS, undefined, { signal })) {
    let queued =
      distributed.length > 0 ? await pending(query, 'system.distribution_queue WHERE data_files > 0', unsent) : [];
    if (!queued) {
      const sending = await query("SELECT 1 FROM system.metrics WHERE metric = 'DistributedSend' AND value > 0").catch(
        () => [],
      );
      if (sending.length > 0) lastSent = performance.now();
      queued = performance.now() - lastSent < QUIET_MS ? distributed.map((table) => [keyOf(table), unsent]) : [];
    }
    const mutating =
      mutable &&
      (await pending(query, 'system.mutations WHERE NOT is_done', 'an ALTER has not finished (see system.mutations)'));
    const busy = new Map([...queued, ...(mutating || [])].filter(([key]) => keys.has(key)));
    if (busy.size === 0 || performance.now() - started > SETTLE_MS) return busy;
  }
}
