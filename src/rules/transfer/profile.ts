import { ValidationHookError } from '../../support/errors.js';
import type { Json } from '../../support/objects.js';
import { add, type Decimal, decimalText, parseDecimal, ZERO } from '../../support/decimal.js';
import type { Column } from '../../engines/rule-sql.js';
import type { Relation } from '../table/relation.js';
import { asCount, measure } from '../table/scan.js';

/** A figure, and how far floating point may have moved it. */
export interface Figure {
  value: Decimal | undefined;
  error: number;
}

export interface Profile {
  rows: number;
  /** For each column, its figures by name. */
  columns: Map<string, Figure>[];
}

interface Part {
  aggregates: string[];
  figures(values: Json[]): [string, Figure][];
}

const DOUBLE_ERROR = 1e-15;
const SINGLE_ERROR = 1.2e-7;
const ADDITION_ERROR = 1.2e-16;

const counted = (count: number): Figure => ({ value: { digits: BigInt(count), exponent: 0 }, error: 0 });

function asDecimal(value: Json | undefined): Decimal | undefined {
  const decimal = parseDecimal(value);
  if (decimal || value === null) return decimal;
  throw new ValidationHookError('bad_reply', 'A sum is too large for the database to compute.');
}

function nullsPart({ sql }: Column): Part {
  return {
    aggregates: [`COUNT(CASE WHEN ${sql} IS NULL THEN 1 END)`],
    figures: ([nulls]) => [['null_count', counted(asCount(nulls))]],
  };
}

function numbersPart(column: Column, table: Relation): Part {
  const { number, rounded, exact, float } = table.engine.sql.summands(column);
  const { compensatedSum, dynamicTypes } = table.engine.sql;
  const precision = column.type.name === 'real' ? SINGLE_ERROR : DOUBLE_ERROR;
  // The error of a plain sum grows with the rows.
  const drift = compensatedSum ? 0 : ADDITION_ERROR;
  const floats = float ? [`${compensatedSum ?? 'SUM'}(${float})`, `SUM(ABS(${float}))`] : [];
  const extreme = (result: Json | undefined): Figure => {
    const value = asDecimal(result);
    const isInteger = dynamicTypes && typeof result === 'string' && !result.includes('.');
    return { value, error: value && rounded && !isInteger ? Math.abs(Number(decimalText(value))) * precision : 0 };
  };
  return {
    aggregates: [
      `COUNT(${number})`,
      `MIN(${number})`,
      `MAX(${number})`,
      ...exact.map(([sql]) => `SUM(${sql})`),
      ...floats,
    ],
    figures([count, min, max, ...sums]) {
      const pieces = exact.map(([, power], index) => {
        const { digits, exponent } = asDecimal(sums[index]) ?? ZERO;
        return { digits, exponent: exponent + power };
      });
      const [floatSum = null, magnitude = null] = sums.slice(exact.length);
      const value = pieces.reduce(add, asDecimal(floatSum) ?? ZERO);
      const error = Number(decimalText(asDecimal(magnitude) ?? ZERO)) * (precision + drift * asCount(count));
      return [
        ['number_count', counted(asCount(count))],
        ['sum', { value, error }],
        ['min', extreme(min)],
        ['max', extreme(max)],
      ];
    },
  };
}

/** One side's figures, computed in its own database. */
export async function profileOf(table: Relation, columns: Column[], numeric: boolean[]): Promise<Profile> {
  const parts = columns.map((column, index) => [
    nullsPart(column),
    ...(numeric[index] ? [numbersPart(column, table)] : []),
  ]);
  const aggregates = ['COUNT(*)', ...parts.flat().flatMap((part) => part.aggregates)];
  const [total, ...values] = await measure(
    table,
    aggregates.map((sql) => ({ sql })),
  );
  const figuresOf = (part: Part): [string, Figure][] => part.figures(values.splice(0, part.aggregates.length));
  return { rows: asCount(total), columns: parts.map((own) => new Map(own.flatMap(figuresOf))) };
}
