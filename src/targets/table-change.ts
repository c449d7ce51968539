import { z } from 'zod';
import { eitherCase, flag, text } from '../support/schema.js';
import { tableTargetSchema as table } from './target.js';

/**
 * Why a name may rightly be missing. What is in doubt is checked if the database has it, and forgotten if not.
 * - `name`: the call worked, but the name may be no table, or may have gone since.
 * - `write`: the call may not have touched it, so it does not count as delivered either.
 */
export const doubtSchema = z.enum(['name', 'write']);
export type Doubt = z.output<typeof doubtSchema>;

/** What can go when something else is dropped: a view under CASCADE, and a partition with its parent. */
export const dependentSchema = z.enum(['view', 'partition']);
export type Dependent = z.output<typeof dependentSchema>;

const doubt = doubtSchema.optional();
/** The later schemas of a search path, where the table is if it is not in the first. */
const fallbacks = z.array(text).optional();
const datasource = text.optional();

/** What one SQL statement did. A run replays these in order, as a later call may drop or rename an earlier table. */
export const tableChangeSchema = eitherCase(
  z.discriminatedUnion('kind', [
    z.object({
      kind: z.literal('write'),
      table,
      addsRows: flag.optional(),
      creates: flag.optional(),
      dependent: dependentSchema.optional(),
      sql: text.optional(),
      doubt,
      fallbacks,
    }),
    z.object({ kind: z.literal('temporary'), table }),
    z.object({ kind: z.literal('drop'), table, doubt }),
    z.object({ kind: z.literal('drop_schema'), schema: text, datasource, doubt }),
    z.object({ kind: z.literal('cascade') }),
    z.object({ kind: z.literal('rename'), from: table, to: table, doubt, fallbacks }),
    z.object({ kind: z.literal('rename_schema'), schema: text, to: text, datasource, doubt }),
    z.object({ kind: z.literal('unknown'), statement: text }),
  ]),
);

export type TableChange = z.output<typeof tableChangeSchema>;

/** A change that may not have happened. */
export function doubted(change: TableChange): TableChange {
  const { kind } = change;
  return kind === 'temporary' || kind === 'cascade' || kind === 'unknown' ? change : { ...change, doubt: 'write' };
}

/** What one script leaves on its connection for the next. */
export const connectionStateSchema = z.object({
  /** The changes of the open transaction. */
  pending: z.array(tableChangeSchema),
  /** Its start and its savepoints, each with the number of pending changes before it. */
  marks: z.array(z.object({ name: z.string().optional(), changes: z.number() })),
  searchPath: z.array(z.array(z.string())),
  /** Autocommit is off. */
  manual: z.boolean(),
  /** A script failed and may have left a transaction open. These tables were written since. */
  atRisk: z.array(table).optional(),
});

export type ConnectionState = z.output<typeof connectionStateSchema>;
