// Counts, sums and extremes. They put a difference into words, and stand in where the values cannot be read.
import { isNumeric, isTemporal } from '../../engines/column-types.js';
import { ValidationHookError } from '../../support/errors.js';
import type { Json } from '../../support/objects.js';
import { add, type Decimal, decimalJson, decimalText, parseDecimal, subtract, ZERO } from '../../support/decimal.js';
import type { Column } from '../../engines/rule-sql.js';
import type { Relation } from '../table/relation.js';
import { asCount, countRows, measure } from '../table/scan.js';

/** A figure, and how far floating point may have moved it. */
interface Figure {
  value: Decimal | undefined;
  error: number;
}

interface Profile {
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
async function profileOf(table: Relation, columns: Column[], numeric: boolean[]): Promise<Profile> {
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

export interface Difference {
  column?: string;
  metric: string;
  source: string | number | null;
  destination: string | number | null;
}

function agree(a: Figure, b: Figure): boolean {
  if (!a.value || !b.value) return a.value === b.value;
  return Math.abs(Number(decimalText(subtract(a.value, b.value)))) <= a.error + b.error;
}

function differencesOf(names: string[], source: Profile, destination: Profile): Difference[] {
  const shown = ({ value }: Figure): string | number | null => (value ? decimalJson(value) : null);
  const rows = { metric: 'row_count', source: source.rows, destination: destination.rows };
  const columns = names.flatMap((column, index) => {
    const pairs = [...source.columns[index]!].map(([metric, a]) => ({
      metric,
      a,
      b: destination.columns[index]!.get(metric)!,
    }));
    const differing = pairs.filter(({ a, b }) => !agree(a, b));
    // With other rows or other NULLs, another count of numbers says nothing new.
    const explained = source.rows !== destination.rows || differing.some(({ metric }) => metric === 'null_count');
    return differing
      .filter(({ metric }) => metric !== 'number_count' || !explained)
      .map(({ metric, a, b }) => ({ column, metric, source: shown(a), destination: shown(b) }));
  });
  return source.rows === destination.rows ? columns : [rows, ...columns];
}

/** Which of these columns hold numbers. With dynamic types only the values tell, where no known type is declared. */
async function holdNumbers(table: Relation, columns: Column[]): Promise<boolean[]> {
  const own = table.engine.sql;
  const untyped = own.isStoredNumber ? columns.filter(({ type }) => type.kind === 'other') : [];
  const counts = await measure(
    table,
    untyped.map(({ sql }) => countRows(own.isStoredNumber!(sql))),
  );
  const seen = new Set(untyped.filter((_, index) => asCount(counts[index]) > 0));
  return columns.map((column) => isNumeric(column.type) || seen.has(column));
}

/** The figures that differ between the columns of the source and those of the destination. */
export async function differingFigures(
  source: Relation,
  theirs: Column[],
  destination: Relation,
  ours: Column[],
): Promise<{ rows: { source: number; destination: number }; differences: ReturnType<typeof differencesOf> }> {
  const numbers = await holdNumbers(source, theirs);
  const numeric = theirs.map(({ type }, index) => {
    const types = [type, ours[index]!.type];
    const unreadable = source.engine.sql.lacks.includes('casts to numbers') && !isNumeric(type);
    return (types.some(isNumeric) || numbers[index]!) && !types.some(isTemporal) && !unreadable;
  });
  const [expected, observed] = [await profileOf(source, theirs, numeric), await profileOf(destination, ours, numeric)];
  const differences = differencesOf(
    ours.map(({ name }) => name),
    expected,
    observed,
  );
  return { rows: { source: expected.rows, destination: observed.rows }, differences };
}
