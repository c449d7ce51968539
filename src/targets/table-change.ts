import { z } from 'zod';
import { eitherCase, flag, text } from '../support/schema.js';
import { tableTargetSchema as table } from './target.js';

/** What one SQL statement did. A run replays these in order, as a later call may drop or rename an earlier table. */
export const tableChangeSchema = eitherCase(
  z.discriminatedUnion('kind', [
    z.object({
      kind: z.literal('write'),
      table,
      addsRows: flag.optional(),
      creates: flag.optional(),
      sql: text.optional(),
    }),
    z.object({ kind: z.literal('temporary'), table }),
    z.object({ kind: z.literal('drop'), table }),
    z.object({ kind: z.literal('drop_schema'), schema: text, datasource: text.optional() }),
    z.object({ kind: z.literal('rename'), from: table, to: table }),
    z.object({ kind: z.literal('unknown'), statement: text }),
  ]),
);

export type TableChange = z.output<typeof tableChangeSchema>;
