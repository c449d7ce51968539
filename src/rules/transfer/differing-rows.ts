import { cellToJson, scalarText } from '../../engines/cells.js';
import type { Cell } from '../../engines/driver.js';
import { groupBy, type Json } from '../../support/objects.js';
import { cell as clipped } from '../table/evidence.js';
import { isApproximate, type Pair } from './pairs.js';
import type { Bucketing, End, Side } from './sides.js';
import { md5, speller, toFifteenDigits } from './spell.js';

export interface Row {
  /** The values as spelled, long ones by their hash. */
  texts: (string | null)[];
  /** Those that may be rounded, as they were read. NaN for the others. */
  numbers: number[];
  /** The cells for a person to read. Only the first rows have them. */
  shown: Json[] | undefined;
}

/** A row that the other side lacks, or has with other values in `columns`. */
export interface Mismatch {
  source?: Row | undefined;
  destination?: Row | undefined;
  columns: number[];
}

const LONGEST_KEPT = 48;
const CELLS_SHOWN = 20_000;
/** Half a unit in the fifteenth digit. */
const DOUBLE_ERROR = 5.1e-15;
const SINGLE_ERROR = 6e-8;

/** A part of a string would keep all of it in memory. */
const copied = <T>(value: T): T | string => (typeof value === 'string' ? Buffer.from(value).toString() : value);

function reader(pairs: Pair[], end: End): (cells: Cell[]) => Row {
  const spells = pairs.map((pair) => speller(pair.form, pair[end].numbers));
  const approximate = pairs.map(isApproximate);
  let read = 0;
  return (cells) => ({
    texts: spells.map((spell, at) => {
      const text = spell(cells[at]!);
      return text !== null && text.length > LONGEST_KEPT ? `\0${md5(text)}` : copied(text);
    }),
    numbers: cells.map((cell, at) => {
      const isFloat = typeof cell === 'number' && pairs[at]![end].numbers !== 'exact';
      const isNumeral =
        end === 'destination' && pairs[at]!.form.kind === 'number' && cell !== '' && typeof cell !== 'object';
      return approximate[at] && (isFloat || isNumeral) ? Number(cell) : NaN;
    }),
    shown: (read += cells.length) <= CELLS_SHOWN ? cells.map((cell) => copied(clipped(cellToJson(cell)))) : undefined,
  });
}

/** Whether rounding alone can have made the one value of the other. */
function isSame(
  { form, source: { numbers: numbersFrom }, destination: { numbers } }: Pair,
  source: Row,
  destination: Row,
  at: number,
): boolean {
  if (source.texts[at] === destination.texts[at]) return true;
  const [from, to] = [source.numbers[at]!, destination.numbers[at]!];
  if (!Number.isFinite(to)) return false;
  if (!Number.isFinite(from)) return numbers === 'double' && scalarText(toFifteenDigits(to)) === source.texts[at];
  const gap = Math.abs(from - to);
  // Engines disagree on which way a half goes.
  if (form.scale !== undefined)
    return gap <= 0.5 * 10 ** -form.scale + Math.abs(from) * (numbersFrom === 'single' ? SINGLE_ERROR : DOUBLE_ERROR);
  if (form.single) return Math.fround(from) === Math.fround(to);
  const areShort = toFifteenDigits(from) === from && toFifteenDigits(to) === to;
  return !areShort && gap <= Math.abs(from) * DOUBLE_ERROR;
}

const identity =
  (columns: number[]) =>
  (row: Row): string =>
    JSON.stringify(columns.map((at) => row.texts[at]));

/** Takes out the rows that differ by rounding alone. */
function withoutRounded(pairs: Pair[], sources: Row[], destinations: Row[]): [Row[], Row[]] {
  const columns = [...pairs.keys()];
  const approximate = columns.filter((at) => isApproximate(pairs[at]!));
  const exactPart = identity(columns.filter((at) => !approximate.includes(at)));
  const order = (a: Row, b: Row): number => {
    const at = approximate.find(
      (column) => a.texts[column] !== b.texts[column] && !isSame(pairs[column]!, a, b, column),
    );
    if (at === undefined) return 0;
    const [x, y] = [a.texts[at] ?? '', b.texts[at] ?? ''];
    return (a.numbers[at] || Number(x) || 0) - (b.numbers[at] || Number(y) || 0) || (x < y ? -1 : 1);
  };
  const candidates = groupBy(destinations, exactPart);
  const matched = new Set<Row>();
  for (const [part, rows] of groupBy(sources, exactPart)) {
    const others = candidates.get(part)?.sort(order) ?? [];
    rows.sort(order);
    for (let [here, there] = [0, 0]; here < rows.length && there < others.length;) {
      const sign = order(rows[here]!, others[there]!);
      if (sign === 0) matched.add(rows[here]!).add(others[there]!);
      if (sign <= 0) here++;
      if (sign >= 0) there++;
    }
  }
  return [sources.filter((row) => !matched.has(row)), destinations.filter((row) => !matched.has(row))];
}

export interface Search {
  bucketing: Bucketing;
  wanted: Set<number>;
  /** The columns by which a changed row is known on both sides. */
  key: number[];
  /** The destination may hold other rows, of which at most this many are kept. */
  othersKept?: number | undefined;
}

/** The rows in the wanted buckets that have no equal on the other side, and how many the destination has too often. */
export async function differingRows(
  pairs: Pair[],
  sides: Record<End, Side>,
  { bucketing, wanted, key, othersKept }: Search,
): Promise<{ mismatches: Mismatch[]; repeated: number }> {
  if (wanted.size === 0) return { mismatches: [], repeated: 0 };
  const [readSource, readDestination] = [reader(pairs, 'source'), reader(pairs, 'destination')];
  const whole = ({ texts }: Row): string => md5(JSON.stringify(texts));
  const keyOf = identity(key);
  const unmatched = new Map<string, Row[]>();
  const keys = new Set<string>();
  await sides.source.rows(bucketing, wanted, (cells) => {
    const row = readSource(cells);
    if (!unmatched.get(whole(row))?.push(row)) unmatched.set(whole(row), [row]);
    if (othersKept !== undefined) keys.add(keyOf(row));
  });
  const strangers: Row[] = [];
  let repeated = 0;
  await sides.destination.rows(bucketing, wanted, (cells) => {
    const row = readDestination(cells);
    const equals = unmatched.get(whole(row));
    if (equals?.pop()) return;
    if (equals) repeated++;
    if (othersKept === undefined || (strangers.length < othersKept && keys.has(keyOf(row)))) strangers.push(row);
  });

  const [sources, destinations] = withoutRounded(pairs, [...unmatched.values()].flat(), strangers);
  const namesakes = groupBy(destinations, keyOf);
  const mismatches = sources.map((source): Mismatch => {
    const destination = namesakes.get(keyOf(source))?.pop();
    const columns = destination ? [...pairs.keys()].filter((at) => !isSame(pairs[at]!, source, destination, at)) : [];
    return { source, destination, columns };
  });
  const extra = othersKept === undefined ? [...namesakes.values()].flat() : [];
  return { mismatches: [...mismatches, ...extra.map((destination) => ({ destination, columns: [] }))], repeated };
}
