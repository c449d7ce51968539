import type { Finding } from '../../report/check.js';
import { type Json, withoutUndefined } from '../../support/objects.js';
import { plural, someOf } from '../../support/text.js';
import type { Relation } from '../table/relation.js';
import type { Comparison } from './compare.js';
import type { Mismatch, Row } from './differing-rows.js';
import type { Difference } from './figures.js';

interface Facts extends Partial<Comparison> {
  rows: Comparison['rows'];
  names?: string[];
  key?: number[];
  /** The destination rightly holds more than the source. */
  hasOthers?: boolean;
}

const FIGURES_IN_MESSAGE = 5;

function describe({ column, metric, source, destination }: Difference): string {
  const figure = metric.replace('_', ' ') + (column === undefined ? '' : ` of ${column}`);
  return `the ${figure} is ${destination}, but ${source} in the source`;
}

/** A row's key and the columns that differ, from both sides. Null stands for a row that is not there. */
function example({ source, destination, columns }: Mismatch, names: string[], key: number[]): Json {
  const values = (row: Row | undefined): Json => {
    if (!row) return null;
    const shown = row.shown ?? row.texts.map((text) => (text?.startsWith('\0') ? '…' : text));
    return Object.fromEntries([...key, ...columns].map((at) => [names[at]!, shown[at] ?? null]));
  };
  return { source: values(source), destination: values(destination) };
}

/** Changed rows before missing ones, and a row for each column before a second for any. */
function mostTelling(mismatches: Mismatch[], count: number): Mismatch[] {
  const seen = new Set<number>();
  const rank = ({ source, destination, columns }: Mismatch): number => {
    if ((source && !source.shown) || (destination && !destination.shown)) return 3;
    if (columns.every((at) => seen.has(at))) return columns.length > 0 ? 2 : 1;
    for (const at of columns) seen.add(at);
    return 0;
  };
  const ranked = mismatches.map((mismatch) => ({ mismatch, rank: rank(mismatch) }));
  return ranked
    .sort((a, b) => a.rank - b.rank)
    .slice(0, count)
    .map(({ mismatch }) => mismatch);
}

export function failureOf({ info, context }: Relation, facts: Facts, figures: Difference[]): Finding {
  const { rows, names = [], key = [], changed = [], misplaced = [], anchor = [], mismatches = [], hasOthers } = facts;
  const named = (columns: number[]): string[] => columns.map((at) => names[at]!);
  const counts = rows.source === rows.destination || hasOthers ? [] : [{ metric: 'row_count', ...rows }];
  const measured = [...counts, ...figures.filter(({ column }) => column !== undefined)];
  // With other rows, the other figures differ as a matter of course.
  const told = counts.length > 0 ? counts : measured.slice(0, FIGURES_IN_MESSAGE);
  const unexplained = named(changed).filter(
    (name) => !told.some((figure) => 'column' in figure && figure.column === name),
  );
  const parts = [
    ...(hasOthers ? [`it lacks at least ${plural(mismatches.length, 'row')} that the append should have added`] : []),
    ...told.map(describe),
    ...(unexplained.length > 0 ? [`the values of ${someOf(unexplained, 20)} are not the source's`] : []),
    ...(misplaced.length > 0
      ? [
          `the values of ${someOf(named(misplaced), 20)} stand in the wrong rows${anchor.length > 0 ? `, going by ${named(anchor).join(', ')}` : ''}`,
        ]
      : []),
  ];
  const unmeasured = (columns: number[], metric: string): Difference[] =>
    named(columns)
      .filter((name) => !figures.some(({ column }) => column === name))
      .map((column) => ({ column, metric, source: null, destination: null }));
  const { sampleRows } = context.settings;
  const sample =
    key.length > 0 ? mostTelling(mismatches, sampleRows).map((mismatch) => example(mismatch, names, key)) : [];
  return {
    status: 'failed',
    message: `${info.table} differs from its source: ${parts.join('; ') || 'the same values stand together in other rows'}.${hasOthers ? ' Leave its older rows alone.' : ''}`,
    observed: withoutUndefined({
      row_count: rows.destination,
      sample: sample.length > 0 ? sample : undefined,
      differences: [...measured, ...unmeasured(changed, 'values'), ...unmeasured(misplaced, 'placement')],
    }),
    expected: hasOthers ? { min_row_count: rows.source } : { row_count: rows.source },
  };
}
