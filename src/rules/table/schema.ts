import { z } from 'zod';
import { isRecord } from '../../support/objects.js';
import { count, flag, keyword, listOf, text } from '../../support/schema.js';
import { commonRuleFields } from '../family.js';
import { parseDecimal, subtract } from '../../support/decimal.js';
import type { Bounds } from './bounds.js';
import { acceptedValue, bound, columnFields, columnsOf, filter, needsColumns, sqlText, tolerance } from './fields.js';
import { parseDuration, parseInstant, REST_OF_DAY, zoneOffset } from '../../support/time.js';

const rowFields = { ...commonRuleFields, filter, tolerance };

const notNull = z
  .strictObject({ type: z.literal('not_null'), ...columnFields, ...rowFields })
  .superRefine(needsColumns)
  .describe('No row has NULL in any of the columns.');

const unique = z
  .strictObject({
    type: z.literal('unique'),
    ...columnFields,
    nullsEqual: flag.optional().describe('true compares keys with a NULL in them too, as GROUP BY does.'),
    ...rowFields,
  })
  .superRefine(needsColumns)
  .describe('No two rows share a key. Several columns are one composite key.');

function boundsProblem(bounds: Bounds): string | undefined {
  const { min, max, strictMin, strictMax } = bounds;
  if (min === undefined && max === undefined) return 'needs min, max or both';
  if (strictMin && min === undefined) return 'strict_min needs min';
  if (strictMax && max === undefined) return 'strict_max needs max';
  const [low, high] = [parseDecimal(min), parseDecimal(max)];
  const [from, to] = [parseInstant(min), parseInstant(max, { offset: 0, timeOfDay: REST_OF_DAY })];
  if ((low && to !== undefined) || (high && from !== undefined))
    return 'min and max must both be numbers, or both dates';
  const reversed = low && high ? subtract(high, low).digits < 0n : from !== undefined && to !== undefined && from > to;
  if (reversed) return 'min is above max';
  return (strictMin || strictMax) && String(min) === String(max) ? 'no value lies between these bounds' : undefined;
}

function needsBounds(bounds: Bounds, context: z.RefinementCtx): void {
  const message = boundsProblem(bounds);
  if (message) context.addIssue({ code: 'custom', message });
}

const strictFields = {
  strictMin: flag.optional().describe('true fails a value that equals min.'),
  strictMax: flag.optional().describe('true fails a value that equals max.'),
};

const range = z
  .strictObject({
    type: z.literal('range'),
    ...columnFields,
    min: bound.optional().describe('The lowest value allowed: a number or a date.'),
    max: bound.optional().describe('The highest value allowed. A date includes that whole day.'),
    ...strictFields,
    ...rowFields,
  })
  .superRefine(needsColumns)
  .superRefine(needsBounds)
  .describe('Every value is a number or date within the bounds.');

const acceptedValues = z
  .strictObject({
    type: z.literal('accepted_values'),
    ...columnFields,
    values: listOf(acceptedValue, { min: 1 }).describe('The values allowed. Text is compared exactly.'),
    ...rowFields,
  })
  .superRefine(needsColumns)
  .describe('Every value is in the list.');

const relationship = z
  .strictObject({
    type: z.literal('relationship'),
    ...columnFields,
    to: text.describe('The parent table, looked for beside the checked table first. It may be schema.table.'),
    field: listOf(text, { min: 1 }).describe("The parent's column, or one for each of columns."),
    ...rowFields,
  })
  .superRefine(needsColumns)
  .refine((rule) => [0, rule.field.length].includes(columnsOf(rule).length), {
    path: ['field'],
    message: 'must name one parent column for each column',
  })
  .describe('Every key is found in another table.');

const expression = z
  .strictObject({ type: z.literal('expression'), sql: sqlText.describe('A SQL condition on one row.'), ...rowFields })
  .describe('No row makes the condition false.');

const freshness = z
  .strictObject({
    type: z.literal('freshness'),
    ...columnFields,
    maxAge: text
      .refine((age) => parseDuration(age) !== undefined, 'must be a duration such as 30m, 12h, 1d or 2w')
      .describe('How old the latest value may be, such as 30m, 12h, 1d or 2w.'),
    timezone: text
      .refine((zone) => zoneOffset(zone, 0) !== undefined, 'must be a time zone such as Europe/Paris')
      .optional()
      .describe('The zone of values that have none. Defaults to UTC.'),
    ...commonRuleFields,
    filter,
  })
  .superRefine(needsColumns)
  .refine((rule) => columnsOf(rule).length < 2, { path: ['columns'], message: 'takes one column' })
  .describe('The latest date or time in the column is recent.');

const rowCount = z
  .strictObject({
    type: z.literal('row_count'),
    min: count.optional().describe('The fewest rows allowed.'),
    max: count.optional().describe('The most rows allowed.'),
    ...commonRuleFields,
    filter,
  })
  .superRefine(needsBounds)
  .refine(({ min, max }) => min !== 0 || max !== undefined, { path: ['min'], message: 'min: 0 alone can never fail' })
  .describe('The number of rows is within the bounds.');

const numberBound = bound.refine((value) => parseInstant(value) === undefined, 'must be a number');

const aggregate = z
  .strictObject({
    type: z.literal('aggregate'),
    function: keyword(['sum', 'mean', 'min', 'max', 'count', 'distinct_count']).describe(
      'count with no column counts rows.',
    ),
    ...columnFields,
    min: numberBound.optional().describe('The lowest result allowed.'),
    max: numberBound.optional().describe('The highest result allowed.'),
    ...strictFields,
    groupBy: listOf(text, { min: 1 }).optional().describe('The bounds hold for each group of these columns.'),
    ...commonRuleFields,
    filter,
  })
  .superRefine((rule, context) => {
    if (rule.function !== 'count' || columnsOf(rule).length > 0) needsColumns(rule, context);
  })
  .refine((rule) => columnsOf(rule).length < 2, { path: ['columns'], message: 'takes one column' })
  .superRefine(needsBounds)
  .describe('A sum, mean, extreme or count is within the bounds, for the table or for each group.');

const columnContract = z.preprocess(
  (value) => (typeof value === 'string' ? { type: value } : (value ?? {})),
  z.strictObject({
    type: text.optional().describe('A type such as integer, text, decimal(10,2) or timestamp.'),
    nullable: flag.optional().describe('Whether the column allows NULL.'),
  }),
);

const isNameList = (value: unknown): value is (string | number)[] =>
  Array.isArray(value) && value.every((name) => typeof name === 'string' || typeof name === 'number');

const columns = z
  .strictObject({
    type: z.literal('columns'),
    expect: z
      .preprocess(
        (value) => (isNameList(value) ? Object.fromEntries(value.map((name) => [name, {}])) : value),
        z.record(z.string(), columnContract),
      )
      .refine((value) => isRecord(value) && Object.keys(value).length > 0, 'must name at least one column')
      .describe('Each column with its type and nullability, or a list of names.'),
    exact: flag.optional().describe('true allows no other columns.'),
    ...commonRuleFields,
  })
  .describe('The table has these columns.');

const sql = z
  .strictObject({
    type: z.literal('sql'),
    sql: sqlText.describe('A query that returns the failing rows. {{ table }} is the checked table.'),
    ...commonRuleFields,
    tolerance,
  })
  .describe('The query returns no rows.');

export const tableRuleSchemas = [
  notNull,
  unique,
  range,
  acceptedValues,
  relationship,
  expression,
  freshness,
  rowCount,
  aggregate,
  columns,
  sql,
] as const;

export type TableRule = z.output<(typeof tableRuleSchemas)[number]>;
export type RuleOf<Type extends TableRule['type']> = Extract<TableRule, { type: Type }>;
