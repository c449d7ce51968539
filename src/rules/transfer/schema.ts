import { z } from 'zod';
import { text } from '../../support/schema.js';
import { commonRuleFields } from '../family.js';
import { columnFields, filter, sqlText } from '../table/fields.js';

const destinationCount = z
  .strictObject({ type: z.literal('destination_count'), ...commonRuleFields })
  .describe("A transfer's destination holds the rows that the transfer reported.");

const source = z
  .strictObject({
    datasource: text.optional().describe("Defaults to a transfer's source, else to the destination's datasource."),
    table: text.optional().describe('The source table. It may be schema.table.'),
    query: sqlText.optional().describe('A query in place of a table.'),
    filter,
  })
  .refine(({ table, query }) => (table === undefined) !== (query === undefined), 'needs either table or query');

const reconcile = z
  .strictObject({
    type: z.literal('reconcile'),
    source: z
      .preprocess((value) => (typeof value === 'string' ? { table: value } : value), source)
      .describe('What the destination must agree with.'),
    ...columnFields,
    filter: filter.describe('A SQL condition. Only the rows of the destination that meet it are compared.'),
    ...commonRuleFields,
  })
  .refine((rule) => rule.column === undefined || rule.columns === undefined, {
    path: ['column'],
    message: 'give column or columns, not both',
  })
  .describe('Row count, null counts, and numeric sum, min and max agree with a source.');

export const transferRuleSchemas = [destinationCount, reconcile] as const;

export type TransferRule = z.output<(typeof transferRuleSchemas)[number]>;
export type ReconcileRule = z.output<typeof reconcile>;
