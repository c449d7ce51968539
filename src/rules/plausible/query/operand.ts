import type { TableColumn } from '../keys.js';
import type { Subject } from '../subject.js';
import { type Kind, parseType } from '../../../engines/column-types.js';
import type { Json } from '../../../support/objects.js';
import { columnsIn, type Expr, isAggregate, lineageOf, sameName, type Source, within } from './model.js';

/** One side of a comparison, as it can be asked for alone: `${with}SELECT ${sql} FROM ${from}`. */
export interface Operand {
  with: string;
  from: string;
  sql: string;
  label: string;
  source: Source;
  /** Known for a column of a table or view. */
  kind?: Kind;
  /** The stored column that it is a copy of. */
  stored?: TableColumn | undefined;
}

/** The source as a FROM clause, unless it cannot stand alone. */
export function standalone(source: Source): Pick<Operand, 'with' | 'from'> | undefined {
  const { table, query, range, select, alias = 'vh_source' } = source;
  if (table) return { with: '', from: `${table.sqlName} ${alias}` };
  if (!query || !range || query.branches.some((branch) => branch.select.isCorrelated)) return undefined;
  return { with: select.with, from: `${select.text.slice(range)} ${alias}` };
}

/** Whether any table under a source fits. */
export function readsAny(source: Source, fits: (source: Source) => boolean, seen = new Set<Source>()): boolean {
  if (seen.has(source)) return false;
  seen.add(source);
  const inner = source.query?.branches.flatMap(({ select }) => select.sources) ?? [];
  return fits(source) || inner.some((each) => readsAny(each, fits, seen));
}

/** A column is followed to the table that holds it: a value that a filter removed on the way is no mistake. */
export function operandOf(expr: Expr, { table: { database, engine } }: Subject): Operand | undefined {
  if (expr.kind === 'call') {
    const [source, ...more] = new Set(columnsIn(expr).map((column) => column.source));
    const isPlain = within(expr).every(
      (part) => part.kind !== 'subquery' && !isAggregate(part) && !('over' in part && part.over),
    );
    const place = source && more.length === 0 && isPlain ? standalone(source) : undefined;
    return place && { ...place, sql: expr.sql, label: expr.sql, source: source! };
  }
  if (expr.kind !== 'column') return undefined;
  const lineage = lineageOf(expr);
  const { source, name } = lineage.find((column) => column.source?.table) ?? lineage.at(-1)!;
  const place = source && standalone(source);
  const own = source?.columns?.find((column) => sameName(column, name));
  if (!place || own === undefined) return undefined;
  const declared = source.table?.columns.find((column) => column.name === own);
  const { kind } = parseType(declared?.baseType ?? declared?.type ?? '', engine.types);
  const sql = `${source.alias ?? 'vh_source'}.${declared ? database.quoteIdentifier(own) : spelling(source, name)}`;
  const asText = kind !== 'text' && lineage.some((column) => column.asText);
  const last = lineage.at(-1)!;
  return {
    ...{ ...place, source, label: `${source.label}.${own}` },
    sql: asText ? engine.sql.text(sql) : sql,
    ...(declared && { kind: asText ? 'text' : kind }),
    stored: last.source?.table && { table: last.source.table, name: last.name },
  };

  // Whether the engine folded the name of a computed column shows only in how the query spells it.
  function spelling(owner: Source, column: string): string {
    const { text } = owner.select;
    const at = text.tokens.findIndex(({ kind: token, value }) => token !== 'string' && sameName(value, column));
    return at < 0 ? database.quoteIdentifier(column) : text.sql.slice(text.tokens[at]!.start, text.tokens[at]!.end);
  }
}

/** Up to `rows` of the values, each once. */
export async function valuesOf(
  operand: Operand,
  rows: number,
  subject: Subject,
  where = `${operand.sql} IS NOT NULL`,
): Promise<Json[]> {
  const sql = `${operand.with}SELECT DISTINCT ${operand.sql} FROM ${operand.from} WHERE ${where}`;
  return (await subject.first(sql, rows)).map(([value]) => value!);
}
