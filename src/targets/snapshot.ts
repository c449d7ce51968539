import { z } from 'zod';
import { globMatcher } from '../support/glob.js';

const gapSchema = z.object({
  /** `budget` and `access` are standing limits of the set-up. `fault` is a read that should have worked. */
  cause: z.enum(['budget', 'access', 'fault']),
  reason: z.string(),
});

const tableStateSchema = z.object({
  schema: z.string().optional(),
  table: z.string(),
  /** A materialized view holds rows, so it is a table. */
  kind: z.enum(['table', 'view']),
  /** The engine's own, which a rename keeps. */
  id: z.string().optional(),
  /** A digest of a view's SQL, or of what else the engine knows of a table's structure. */
  definition: z.string().optional(),
  columns: z.array(z.string()).optional(),
  /** A digest of the columns' types. */
  types: z.string().optional(),
  rows: z.number().optional(),
  /** For a table that was too big to count. */
  least: z.number().optional(),
  /** Equal only while the rows are unchanged. */
  hash: z.string().optional(),
  /** Moves with most writes, so it can show a change and never rule one out. */
  hint: z.string().optional(),
  /** A partition whose rows are counted in its parent's. */
  covered: z.boolean().optional(),
  /** The names of the tables that a view reads, where views follow a rename. */
  reads: z.array(z.string()).optional(),
  /** The view was read to its end. */
  ran: z.boolean().optional(),
  broken: z.string().optional(),
  /** Why it cannot be compared in full. */
  gap: gapSchema.optional(),
});

export const tableStatesSchema = z.array(tableStateSchema);

export const snapshotSchema = z.object({
  /** Equal only if nothing at all was committed in between. */
  version: z.string().optional(),
  /** Names that differ in case alone are one name. */
  caseless: z.boolean(),
  /** The database's file does not exist. */
  absent: z.boolean().optional(),
  tables: tableStatesSchema,
});

export type Gap = z.output<typeof gapSchema>;
export type TableState = z.output<typeof tableStateSchema>;
/** The watched tables and views of one datasource at one moment. */
export type Snapshot = z.output<typeof snapshotSchema>;

export type Named = Pick<TableState, 'schema' | 'table'>;

export function stateKey({ schema = '', table }: Named, caseless = false): string {
  const key = `${schema}\0${table}`;
  return caseless ? key.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : key;
}

/** Matches globs on `name` or `schema.name`. */
export function tableMatcher(globs: readonly string[]): (name: Named) => boolean {
  const matchers = globs.map(globMatcher);
  return ({ schema, table }) =>
    matchers.some((matches) => matches(table) || (schema !== undefined && matches(`${schema}.${table}`)));
}
