import { isNumeric } from '../../engines/column-types.js';
import type { Column } from '../../engines/rule-sql.js';
import { decimalText, parseDecimal } from '../../support/decimal.js';
import { withoutUndefined } from '../../support/objects.js';
import { parseInstant, UTC_MIDNIGHT } from '../../support/time.js';
import type { Relation } from './relation.js';
import { holdsDates, instantOf, numberLiteral } from './values.js';

export interface Bounds {
  min?: string | number | undefined;
  max?: string | number | undefined;
  strictMin?: boolean | undefined;
  strictMax?: boolean | undefined;
}

/** A value is out of bounds where `value OPERATOR limit` holds. */
interface End<Limit> {
  operator: '<' | '<=' | '>' | '>=';
  limit: Limit;
}

const DAY = 86_400;

export function endsOf({ min, max, strictMin, strictMax }: Bounds): End<string | number>[] {
  return [
    ...(min === undefined ? [] : [{ operator: strictMin ? '<=' : '<', limit: min } as const]),
    ...(max === undefined ? [] : [{ operator: strictMax ? '>=' : '>', limit: max } as const]),
  ];
}

/** In seconds since 1970. A date stands for its whole day. None if the bounds are numbers. */
export function instantEnds(bounds: Bounds): End<number>[] {
  return endsOf(bounds).flatMap(({ operator, limit }): End<number>[] => {
    const seconds = parseInstant(limit);
    if (seconds === undefined) return [];
    if (String(limit).length > 10 || operator === '<' || operator === '>=') return [{ operator, limit: seconds }];
    return [{ operator: operator === '>' ? '>=' : '<', limit: seconds + DAY }];
  });
}

/** Completes "is not ..." and "expected ...". */
export function boundsText({ min, max, strictMin, strictMax }: Bounds): string {
  if (min !== undefined && max !== undefined && !strictMin && !strictMax) return `from ${min} to ${max}`;
  const low = min === undefined ? [] : [`${strictMin ? 'above' : 'at least'} ${min}`];
  return [...low, ...(max === undefined ? [] : [`${strictMax ? 'below' : 'at most'} ${max}`])].join(' and ');
}

export function expectedBounds({ min, max, strictMin, strictMax }: Bounds): Record<string, unknown> {
  return withoutUndefined({ min, max, strict_min: strictMin, strict_max: strictMax });
}

export function beyond<Limit>(value: string, ends: End<Limit>[], literal: (limit: Limit) => string = String): string {
  return ends.map(({ operator, limit }) => `${value} ${operator} ${literal(limit)}`).join(' OR ');
}

export const plainNumber = (limit: string | number): string => decimalText(parseDecimal(limit)!);

/** True for a value that is there, and that `holds` is false or NULL for. */
export function breaks({ sql }: Column, holds: string): string {
  return `${sql} IS NOT NULL AND CASE WHEN ${holds} THEN 0 ELSE 1 END = 1`;
}

const OPPOSITES = { '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;

/** Names the value once where it can, as it may be costly to compute. */
function within<Limit>(value: string, ends: End<Limit>[], literal: (limit: Limit) => string): string {
  const [low, high] = ends;
  if (low!.operator === '<' && high?.operator === '>')
    return `${value} BETWEEN ${literal(low!.limit)} AND ${literal(high.limit)}`;
  return ends.map(({ operator, limit }) => `${value} ${OPPOSITES[operator]} ${literal(limit)}`).join(' AND ');
}

/** SQL that is true where the column is outside the bounds, or is no finite number or no date at all. */
export function outOfRange(column: Column, bounds: Bounds, table: Relation): string {
  const { sql } = table.engine;
  // No engine keeps a time between a day's last microsecond and midnight.
  const instants = instantEnds(bounds).map((end): End<number> => {
    const isDayEnd = end.operator === '>=' && !bounds.strictMax;
    return isDayEnd ? { operator: '>', limit: end.limit - 1e-6 } : end;
  });
  if (instants.length > 0) return breaks(column, within(instantOf(column, table, UTC_MIDNIGHT), instants, String));

  const ends = endsOf(bounds);
  const literal = (limit: string | number): string => numberLiteral(parseDecimal(limit)!, column, table);
  if (!isNumeric(column.type))
    return breaks(
      column,
      sql.testAsNumber(column, (number) => within(number, ends, literal)),
    );
  const unbounded =
    (ends.length === 1 || sql.nanIsUnordered) && sql.notFinite(column, bounds.max === undefined ? 'above' : 'below');
  return [beyond(column.sql, ends, literal), unbounded].filter(Boolean).join(' OR ');
}

function isoText(seconds: number): string {
  return new Date(Math.round(seconds * 1000))
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '');
}

/** Ways in which an engineer would compare the column with instants, the likeliest for its type first. */
export function plainInstantTests(column: Column, ends: End<number>[], table: Relation): string[] {
  const { sql, type } = column;
  const day = (seconds: number): string => isoText(seconds).replace(' 00:00:00', '');
  const asText = beyond(sql, ends, (seconds) => `'${day(seconds)}'`);
  const asNumbers = [
    beyond(sql, ends),
    beyond(sql, ends, (seconds) => String(Math.round(seconds * 1000))),
    beyond(sql, ends, (seconds) => isoText(seconds).slice(0, 10).replaceAll('-', '')),
  ];
  if (holdsDates(column, table)) {
    const withZone = beyond(sql, ends, (seconds) => `'${isoText(seconds)}+00:00'`);
    return type.name === 'timestamptz' && type.spelling !== 'timestamp' ? [withZone, asNumbers[0]!] : [asText];
  }
  if (isNumeric(type) && !table.engine.sql.dynamicTypes) return asNumbers;
  const cast = table.engine.sql.plainCast(sql, 'timestamp');
  const asCast = `${beyond(cast, ends, (seconds) => `'${isoText(seconds)}'`)} OR (${cast} IS NULL AND ${sql} IS NOT NULL)`;
  return isNumeric(type) ? [...asNumbers, asText, asCast] : [asText, asCast, ...asNumbers];
}

/** The same for `outOfRange`. */
export function plainRangeTests(column: Column, bounds: Bounds, table: Relation): string[] {
  const instants = instantEnds(bounds);
  if (instants.length > 0) return plainInstantTests(column, instants, table);
  const cast = table.engine.sql.plainCast(column.sql, 'number');
  const values = isNumeric(column.type) ? [column.sql] : [cast, column.sql];
  const tests = values.map((value) => beyond(value, endsOf(bounds), plainNumber));
  const isNumber = isNumeric(column.type) && table.engine.sql.isStoredNumber?.(column.sql);
  return isNumber ? [...tests, `${tests[0]} OR (${column.sql} IS NOT NULL AND NOT ${isNumber})`] : tests;
}
