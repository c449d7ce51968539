import { z } from 'zod';
import { listOf, text } from '../../support/schema.js';
import { parseDecimal } from '../../support/decimal.js';
import { parseInstant } from '../../support/time.js';

export const sqlText = z.string().trim().min(1, 'must not be empty');

export const filter = sqlText.optional().describe('A SQL condition. Only the rows that meet it are checked.');

export const columnFields = {
  column: text.optional().describe('One column.'),
  columns: listOf(text, { min: 1 }).optional().describe('Several columns.'),
};

export function columnsOf(rule: { column?: string | undefined; columns?: string[] | undefined }): string[] {
  return rule.columns ?? (rule.column === undefined ? [] : [rule.column]);
}

const LONGEST_NAME = 200;

/** The name of a rule that has none: its type and its columns. */
export function nameWith(type: string, columns: readonly string[]): string {
  const whole = [type, ...columns].join('_');
  return whole.length <= LONGEST_NAME || columns.length < 2
    ? whole
    : `${type}_${columns[0]}_and_${columns.length - 1}_more`;
}

export function needsColumns(rule: { column?: unknown; columns?: unknown }, context: z.RefinementCtx): void {
  if (rule.column === undefined && rule.columns === undefined) {
    context.addIssue({ code: 'custom', message: 'needs column or columns' });
  } else if (rule.column !== undefined && rule.columns !== undefined) {
    context.addIssue({ code: 'custom', path: ['column'], message: 'give column or columns, not both' });
  }
}

const TOLERANCE = 'must be a whole number of rows, or a percentage below 100 such as 1%';

export const tolerance = z
  .union([z.number(), z.string()], TOLERANCE)
  .refine((value) => /^(\d{1,15}|\d{1,2}(\.\d+)? ?%)$/.test(String(value).trim()), TOLERANCE)
  .optional()
  .describe('Failing rows to allow: a number of rows, or a percentage such as 1%.');

const BOUND = 'must be a number, or an ISO 8601 date such as 2025-01-31';

// Other YAML readers and callers in code give Date and BigInt.
function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  return value instanceof Date && !Number.isNaN(value.getTime())
    ? value.toISOString().replace('T00:00:00.000Z', '')
    : value;
}

export const bound = z.preprocess(
  plain,
  z
    .union([z.number(), z.string()], BOUND)
    .refine((value) => parseDecimal(value) !== undefined || parseInstant(value) !== undefined, BOUND),
);

export const acceptedValue = z.preprocess(
  plain,
  z
    .union([z.string(), z.number(), z.boolean(), z.null()], 'must be text, a number or a boolean')
    .refine((value) => !String(value).includes('\0'), 'must not hold a NUL character'),
);
