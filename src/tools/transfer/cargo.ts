import { parseType } from '../../engines/column-types.js';
import { toolAccessOf } from '../../engines/create-database.js';
import type { Database } from '../../engines/database.js';
import type { Cell, Execute, ResultColumn } from '../../engines/driver.js';
import { engineOf } from '../../engines/registry.js';
import type { Bulk, SourceColumn, Writer } from '../../engines/writer.js';
import type { Wait } from '../../support/deadline.js';
import { findDestination } from './destination.js';
import { profileColumns } from './profile.js';
import { sourceQuery } from './source-query.js';
import type { Spool } from './spool.js';

/** The source's rows, parked in the spool. */
export interface Cargo {
  columns: SourceColumn[];
  rowCount: number;
  /** Gives the number of rows that the destination took. `vet` may throw for a row. */
  insertAll(execute: Execute, into: string, vet?: (row: Cell[]) => void): Promise<number>;
}

export interface Route {
  source: Database;
  sql: string;
  target: Database;
  table: string;
  to: Writer;
}

/** The engine's bulk format, if no value needs a look: each stays in its engine and its type. */
async function bulkFor(route: Route, columns: ResultColumn[], wait: Wait): Promise<Bulk | undefined> {
  const { source, target, to } = route;
  const engine = engineOf(target);
  if (!to.bulk || engineOf(source) !== engine || columns.length === 0) return undefined;
  const { existing } = await findDestination(target, route.table, wait);
  if (!existing) return to.bulk;
  const keepsType = ({ name, nativeType = '' }: ResultColumn): boolean => {
    const theirs = existing.columns.find((column) => column.name === name);
    if (!theirs) return false;
    const [from, into] = [parseType(nativeType, engine.types), parseType(theirs.baseType ?? theirs.type, engine.types)];
    // Any integer or text fits another as it is, or is refused.
    if (into.kind === 'integer' || into.kind === 'text') return from.kind === into.kind;
    return from.name === into.name && from.size === into.size;
  };
  if (!columns.every(keepsType)) return undefined;
  const { rows } = await target.read(to.bulk.obstacles(existing), { ...wait, maxRows: 1 });
  return rows.length === 0 ? to.bulk : undefined;
}

/** Reads the source to its end. */
export async function readCargo(route: Route, spool: Spool, wait: Wait): Promise<Cargo> {
  const { sql, columns: described, restore } = await sourceQuery(route.source, route.sql, wait);
  const access = toolAccessOf(route.source);
  const bulk = await bulkFor(route, described, wait);
  let rowCount = 0;
  const park = (row: Cell[]): void => {
    rowCount += bulk ? (row[1] as number) : 1;
    spool.add(bulk ? row : restore(row));
  };
  const read = await access.stream(sql, { ...wait, inBulk: bulk !== undefined }, park);
  const columns = await (bulk
    ? profileColumns(described, [], wait.signal)
    : profileColumns(read.columns, spool.batches(), wait.signal));
  return {
    columns,
    rowCount,
    async insertAll(execute, into, vet) {
      let inserted = 0;
      for (const rows of spool.batches()) {
        if (vet) rows.forEach(vet);
        if (bulk) for (const [block] of rows) inserted += await bulk.insert(execute, into, block as Uint8Array);
        else if (rows.length > 0) inserted += await route.to.insert(execute, into, rows, columns);
      }
      return inserted;
    },
  };
}
