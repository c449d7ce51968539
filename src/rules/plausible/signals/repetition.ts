import { groupBy } from '../../../support/objects.js';
import {
  type ColumnRef,
  columnsIn,
  conjuncts,
  outputOf,
  rowsOf,
  sameColumn,
  type Select,
  type Source,
  within,
} from '../query/model.js';
import { standalone } from '../query/operand.js';
import type { Range } from '../query/sql-text.js';
import { exists, type Subject } from '../subject.js';

/** The rows that some columns of a SELECT come from, followed through subqueries that hand rows on unchanged. */
export interface Trail {
  select: Select;
  /** With no inner trail, the source's own rows are the ones meant. */
  steps: { source: Source; inner: Trail | undefined }[];
}

export function trailOf(select: Select, columns: ColumnRef[]): Trail | undefined {
  const bySource = [...groupBy(columns, ({ source }) => source)];
  if (columns.length === 0 || bySource.some(([source]) => !source?.range || source.select !== select)) return undefined;
  return { select, steps: bySource.map(([source, own]) => ({ source: source!, inner: innerTrail(source!, own) })) };
}

function innerTrail({ query, renamed }: Source, columns: ColumnRef[]): Trail | undefined {
  const select = query?.only;
  if (!select || renamed || select.isAggregate || select.isDistinct || select.isCut || select.isCorrelated)
    return undefined;
  // An outer query that filters by a window's value picks among the rows, and the probe keeps that filter.
  const exprs = columns.map((column) => outputOf(column)?.expr);
  const isPlain = exprs.every(
    (expr) => expr && within(expr).every((part) => part.kind !== 'subquery' && !('over' in part && part.over)),
  );
  const inner = isPlain ? exprs.flatMap((expr) => columnsIn(expr!)) : [];
  return trailOf(
    select,
    inner.filter((column, at) => inner.findIndex((other) => sameColumn(column, other)) === at),
  );
}

export function originsOf({ steps }: Trail): Source[] {
  return steps.flatMap(({ source, inner }) => (inner ? originsOf(inner) : [source]));
}

/** The columns of `source` that a join or filter sets equal to a column of one of `others`. */
export function keyOf(source: Source, others: ReadonlySet<Source | undefined>): ColumnRef[] {
  const { where, joins } = source.select;
  return [where, ...joins.map(({ on }) => on)].flatMap(conjuncts).flatMap((condition) => {
    if (condition.kind !== 'match' || condition.operator !== '=' || condition.negated || condition.parts.length !== 2)
      return [];
    const own = condition.parts.find((part) => part.kind === 'column' && part.source === source);
    const other = condition.parts.find((part) => part !== own);
    const isFixed = other?.kind === 'literal' || (other?.kind === 'column' && others.has(other.source));
    return own?.kind === 'column' && isFixed ? [own] : [];
  });
}

/** By its declared keys or its GROUP BY, no two rows of the source agree in these columns. */
export async function isKnownUnique(source: Source, key: ColumnRef[], subject: Subject): Promise<boolean> {
  const inner = source.query?.only;
  if (inner?.isAggregate && !inner.hasSubtotals) {
    const given = key.map((column) => outputOf(column));
    const isGiven = ({ expr, sql }: Select['groupBy'][number]): boolean =>
      given.some(
        (output) =>
          output?.sql === sql ||
          (output?.expr.kind === 'column' && expr.kind === 'column' && sameColumn(output.expr, expr)),
      );
    if (inner.groupBy.every(isGiven)) return true;
  }
  const names = key.map(({ name }) => name);
  return source.table !== undefined && (await subject.keys()).isUnique(source.table, names);
}

/** The same, by its rows. False when it cannot be asked alone. */
export async function isUnique(source: Source, key: ColumnRef[], subject: Subject): Promise<boolean> {
  if (await isKnownUnique(source, key, subject)) return true;
  const place = standalone(source);
  if (!place) return false;
  if (key.length === 0) return (await subject.first(`${place.with}SELECT 1 FROM ${place.from}`, 2)).length < 2;
  const repeats = (from: string): string =>
    `${place.with}SELECT 1 FROM ${from} WHERE ${key.map(({ sql }) => `${sql} IS NOT NULL`).join(' AND ')} GROUP BY ${key.map(({ sql }) => sql).join(', ')} HAVING COUNT(*) > 1`;
  return !(await exists(subject, repeats(place.from)));
}

/** The sources whose join may repeat the trail's rows. Asking each alone costs far less than running the join again. */
export async function repeatersOf({ select, steps }: Trail, subject: Subject): Promise<Source[]> {
  const settled = new Set<Source | undefined>(steps.map(({ source }) => source));
  const tried = new Map<Source, number>();
  for (let size = 0; size < settled.size;) {
    size = settled.size;
    for (const source of select.sources.filter((each) => !settled.has(each))) {
      const key = keyOf(source, settled);
      if (tried.get(source) === key.length) continue;
      tried.set(source, key.length);
      if (await isUnique(source, key, subject)) settled.add(source);
    }
  }
  const repeaters = select.sources.filter((source) => !settled.has(source));
  for (const { inner } of steps) if (inner) repeaters.push(...(await repeatersOf(inner, subject)));
  return repeaters;
}

/** The SELECT's FROM and WHERE, rewritten so that `ids` tell which rows of the trail each joined row came from. */
export async function withRowIds(
  { select, steps }: Trail,
  subject: Subject,
  also: string[] = [],
  name = 'vh_row',
): Promise<{ rows: string; ids: string[] }> {
  const { database } = subject.table;
  const replacements: [Range, string][] = [];
  const ids: string[] = [];
  for (const [at, { source, inner }] of steps.entries()) {
    const alias = source.alias ?? `vh_source_${at}`;
    const replace = (query: string): number =>
      replacements.push([source.range!, `(${query})${source.hasAlias ? '' : ` ${alias}`}`]);
    const primary = source.table && (await subject.keys()).primary(source.table);
    if (inner) {
      const { text, clauses } = inner.select;
      const carried = await withRowIds(inner, subject, [], `${name}_${at}`);
      const names = carried.ids.map((_, each) => `${name}_${at}_id${each}`);
      const items = [
        clauses.SELECT ? text.slice(clauses.SELECT).replace(/,$/, '') : '*',
        ...carried.ids.map((id, each) => `${id} AS ${names[each]}`),
      ];
      replace(`${source.query!.ownWith}SELECT ${items.join(', ')} ${carried.rows}`);
      ids.push(...names.map((own) => `${alias}.${own}`));
    } else if (primary) {
      ids.push(...primary.map((column) => `${alias}.${database.quoteIdentifier(column)}`));
    } else {
      replace(
        `SELECT vh_rows.*, ROW_NUMBER() OVER () AS ${name}_${at} FROM ${select.text.slice(source.range!)} vh_rows`,
      );
      ids.push(`${alias}.${name}_${at}`);
    }
  }
  return { rows: rowsOf(select, also, replacements), ids };
}

/** "the join to items" */
export function joinTo(repeaters: Source[]): string {
  return `the join to ${[...new Set(repeaters.map(({ label }) => label))].join(' and ')}`;
}
