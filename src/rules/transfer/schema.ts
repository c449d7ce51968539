import { z } from 'zod';
import { listOf, text } from '../../support/schema.js';
import { commonRuleFields } from '../family.js';
import { columnFields, filter, sqlText } from '../table/fields.js';

const destinationCount = z
  .strictObject({ type: z.literal('destination_count'), ...commonRuleFields })
  .describe("A transfer's destination holds the rows that the transfer reported.");

const source = z
  .strictObject({
    datasource: text.optional().describe("Defaults to a transfer's source, else to the destination's datasource."),
    table: text
      .optional()
      .describe(
        "The source table. It may be schema.table. Defaults to the destination's name, which {{ table }} stands for.",
      ),
    query: sqlText.optional().describe('A query in place of a table.'),
    filter,
  })
  .refine(({ table, query }) => table === undefined || query === undefined, 'needs either table or query, not both')
  .refine((fields) => Object.keys(fields).length > 0, 'needs either table or query, or a datasource');

const reconcile = z
  .strictObject({
    type: z.literal('reconcile'),
    source: z
      .preprocess((value) => (typeof value === 'string' ? { table: value } : value), source)
      .optional()
      .describe("What the destination must agree with. Defaults to its namesake in a transfer's source."),
    ...columnFields,
    key: listOf(text, { min: 1 })
      .optional()
      .describe('The columns by which differing rows are shown. Defaults to the primary key.'),
    filter: filter.describe('A SQL condition. Only the rows of the destination that meet it are compared.'),
    ...commonRuleFields,
  })
  .refine((rule) => rule.column === undefined || rule.columns === undefined, {
    path: ['column'],
    message: 'give column or columns, not both',
  })
  .describe('The table holds the same rows as a source, value for value.');

export const transferRuleSchemas = [destinationCount, reconcile] as const;

export type TransferRule = z.output<(typeof transferRuleSchemas)[number]>;
export type ReconcileRule = z.output<typeof reconcile>;
