import { type ColumnType, parseType } from '../../engines/column-types.js';
import { type Form, type Holding, holdingOf } from '../../engines/digest.js';
import type { Column } from '../../engines/rule-sql.js';
import type { Relation } from '../table/relation.js';

/** One side's column, with SQL that reads it without loss. */
export interface Reading extends Column {
  /** How a cell that is a number was stored: exactly, or as a float of four or eight bytes. */
  numbers: 'exact' | 'single' | 'double';
}

/** A column of the source, its namesake in the destination, and how their values are compared. */
export interface Pair {
  name: string;
  source: Reading;
  destination: Reading;
  form: Form;
  /** A type of one engine's own, whose values the other may rightly keep in another shape. */
  foreign: boolean;
}

const NUMBERS: Holding[] = ['integer', 'decimal', 'float', 'boolean', 'bits'];
/** Where two types differ, the first of these that one of them has says how to read the other. */
const PRECEDENCE = ['list', 'json', 'timestamp', 'date', 'interval', 'time', 'uuid'] as const;

export const isApproximate = ({ source, destination, form }: Pair): boolean =>
  form.kind !== 'presence' && (source.numbers !== 'exact' || destination.numbers !== 'exact');

const scaleOf = ({ name, size }: ColumnType): number => (name === 'money' ? 2 : Number(size?.split(',')[1] ?? 0));

function formOf(types: ColumnType[]): Form {
  const holdings = types.map(holdingOf);
  const first = PRECEDENCE.find((holding) => holdings.includes(holding));
  if (first === 'list') {
    const items = types.filter(({ name }) => name.endsWith('[]')).map(({ name }) => parseType(name.slice(0, -2), {}));
    // A struct's fields have no one type, and drivers give its decimals as text.
    return { kind: 'list', item: items.length > 0 ? formOf(items) : { kind: 'number', truth: true } };
  }
  if (first) return { kind: first === 'interval' ? 'time' : first };
  if (holdings.every((holding) => holding === 'bits')) return { kind: 'bits' };
  if (holdings.some((holding) => NUMBERS.includes(holding))) {
    const truth =
      holdings.includes('boolean') ||
      types.some(({ size, kind, name }) => size === '1' && (kind === 'integer' || name === 'bit'));
    return { kind: 'number', truth };
  }
  return holdings.includes('bytes')
    ? { kind: 'bytes' }
    : { kind: 'text', padded: types.some(({ name }) => name === 'char') };
}

function readingOf(column: Column, other: Column, { engine }: Relation): Reading {
  const { kind, name } = column.type;
  const isFloat =
    kind === 'float' || (engine.sql.dynamicTypes && ['decimal', 'other'].includes(holdingOf(column.type)));
  // Beside a column with no zone, the time that the session shows is the one that was copied.
  const inUtc = other.type.name === 'timestamptz' ? engine.digest?.inUtc?.(column) : undefined;
  const numbers = !isFloat ? 'exact' : name === 'real' ? 'single' : 'double';
  return { ...column, sql: inUtc ?? engine.sql.lossless(column), numbers };
}

/** A float is as right as the destination's type can make it. An integer or a decimal must keep every digit. */
function rounding(source: Reading, destination: Reading): Partial<Form> {
  if (source.numbers === 'exact') return {};
  const isDecimal = source.type.kind === 'decimal';
  const scale =
    destination.numbers === 'exact' && holdingOf(destination.type) === 'decimal' ? scaleOf(destination.type) : 0;
  if (scale > 0) return isDecimal && scale < scaleOf(source.type) ? {} : { scale };
  return { single: !isDecimal && (source.numbers === 'single' || destination.numbers === 'single') };
}

export function pairColumns(from: Relation, theirs: Column[], to: Relation, ours: Column[]): Pair[] {
  return theirs.map((column, index) => {
    const own = ours[index]!;
    const [source, destination] = [readingOf(column, own, from), readingOf(own, column, to)];
    const form = formOf([column.type, own.type]);
    const holdings = [holdingOf(column.type), holdingOf(own.type)];
    const isTyped = !from.engine.sql.dynamicTypes && !to.engine.sql.dynamicTypes;
    const foreign = from.engine !== to.engine && isTyped && holdings.includes('other') && !holdings.includes('text');
    const rounded = form.kind === 'number' ? { ...form, ...rounding(source, destination) } : form;
    return { name: own.name, source, destination, form: rounded, foreign };
  });
}
