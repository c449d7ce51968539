import type { TableInfo } from '../../../engines/database.js';
import type { Clauses, Range, SqlText } from './sql-text.js';

export interface ColumnRef {
  kind: 'column';
  name: string;
  sql: string;
  /** Unknown when it may belong to a source whose columns are not known. */
  source: Source | undefined;
  /** It was cast to text. */
  asText?: boolean;
}

export interface Literal {
  kind: 'literal';
  value: string;
  isText: boolean;
  sql: string;
}

/** The first part equals, or is like, one of the others. IN is such a match. */
export interface Match {
  kind: 'match';
  operator: '=' | 'LIKE' | 'ILIKE';
  negated: boolean;
  parts: Expr[];
}

export interface Call {
  kind: 'call';
  name: string;
  sql: string;
  /** The arguments. */
  parts: Expr[];
  /** FILTER, and whatever else is no argument. */
  conditions: Expr[];
  distinct: boolean;
  /** For a window function, its partition. */
  over: Expr[] | undefined;
}

export type Expr =
  | ColumnRef
  | Literal
  | Match
  | Call
  | { kind: 'and' | 'or' | 'not' | 'isNull' | 'comparison' | 'other'; parts: Expr[] }
  | { kind: 'case'; parts: Expr[]; conditions: Expr[] }
  | { kind: 'subquery'; use: 'value' | 'set' | 'exists'; query: Query };

/** One thing in a FROM clause. With neither `table` nor `query` it is opaque, as a table function is. */
export interface Source {
  /** What its columns are qualified with, in lower case and as written. */
  key: string | undefined;
  alias: string | undefined;
  /** What messages call it. */
  label: string;
  columns: string[] | undefined;
  table?: TableInfo | undefined;
  /** It is named like a table, but the catalog has none. */
  isMissing?: boolean;
  /** For a subquery, a CTE or a view. */
  query?: Query | undefined;
  /** Its columns have other names than those of `query`. */
  renamed?: boolean;
  /** Where it stands, without its alias. */
  range?: Range | undefined;
  hasAlias: boolean;
  /** An outer join may put NULL in its place. */
  optional: boolean;
  select: Select;
}

export interface Join {
  kind: 'inner' | 'outer' | 'full' | 'anti' | 'cross';
  left: Source[];
  right: Source[];
  on: Expr | undefined;
}

export interface Term {
  expr: Expr;
  sql: string;
}

export interface Output extends Term {
  name: string | undefined;
}

export interface Select {
  text: SqlText;
  clauses: Clauses;
  /** The WITH clause that a probe of it needs, ending in a blank, or nothing. */
  with: string;
  sources: Source[];
  joins: Join[];
  outputs: Output[];
  /** A star stands for columns that are not known. */
  isOpen: boolean;
  where?: Expr | undefined;
  /** Positions and aliases are replaced by what they stand for. */
  groupBy: Term[];
  /** ROLLUP and its like, whose `groupBy` is the finest level. */
  hasSubtotals: boolean;
  having?: Expr | undefined;
  orderBy: Term[];
  isAggregate: boolean;
  isDistinct: boolean;
  /** LIMIT or QUALIFY picks among its rows. */
  isCut: boolean;
  /** It reads a column of an outer query, so it cannot run alone. */
  isCorrelated: boolean;
}

export interface Query {
  /** Whole, with its own WITH clause. Unknown for VALUES. */
  sql: string | undefined;
  ownWith: string;
  /** `operator` joins a branch to those before it. */
  branches: { select: Select; operator: string | undefined }[];
  /** It is one SELECT and no more. */
  only: Select | undefined;
}

const AGGREGATES = new Set(
  `count sum total avg mean min max median mode any_value first last arg_min arg_max argmin argmax min_by max_by list
  group_concat string_agg listagg array_agg json_agg jsonb_agg json_object_agg jsonb_object_agg json_arrayagg json_objectagg
  json_group_array json_group_object jsonb_group_array jsonb_group_object bool_and bool_or every bit_and bit_or bit_xor
  std stddev stddev_pop stddev_samp variance var_pop var_samp corr covar_pop covar_samp percentile percentile_cont
  percentile_disc quantile quantile_cont quantile_disc count_if countif sumif approx_count_distinct uniq uniqexact`.split(
    /\s+/,
  ),
);

export function isAggregate(expr: Expr): expr is Call {
  if (expr.kind !== 'call' || expr.over || !AGGREGATES.has(expr.name)) return false;
  // With several arguments, MIN and MAX compare them.
  return expr.parts.length < 2 || !['min', 'max'].includes(expr.name);
}

export function childrenOf(expr: Expr): Expr[] {
  return [...('parts' in expr ? expr.parts : []), ...('conditions' in expr ? expr.conditions : [])];
}

/** The expression and all within it, but not within its subqueries, nor within those at which to `stop`. */
export function within(expr: Expr, stop: (inner: Expr) => boolean = () => false): Expr[] {
  return stop(expr) ? [expr] : [expr, ...childrenOf(expr).flatMap((child) => within(child, stop))];
}

export function columnsIn(expr: Expr, stop?: (inner: Expr) => boolean): ColumnRef[] {
  return within(expr, stop).filter((inner) => inner.kind === 'column');
}

export function conjuncts(expr: Expr | undefined): Expr[] {
  return expr?.kind === 'and' ? expr.parts : expr ? [expr] : [];
}

export const sameName = (a: string | undefined, b: string): boolean => a?.toLowerCase() === b.toLowerCase();

export const sameColumn = (a: ColumnRef, b: ColumnRef): boolean => a.source === b.source && sameName(a.name, b.name);

/** The output of its source's query that a column stands for. */
export function outputOf({ source, name }: ColumnRef): Output | undefined {
  const select = source?.query?.only;
  if (!source || !select) return undefined;
  if (!source.renamed) return select.outputs.find((output) => sameName(output.name, name));
  return select.isOpen ? undefined : select.outputs[source.columns?.findIndex((own) => sameName(own, name)) ?? -1];
}

/** The column, then each that it is a plain copy of, through subqueries, CTEs and views. */
export function lineageOf(column: ColumnRef): ColumnRef[] {
  const inner = outputOf(column)?.expr;
  return inner?.kind === 'column' && inner.source ? [column, ...lineageOf(inner)] : [column];
}

/** `FROM ... WHERE ...`, with further conditions, and with sources replaced. */
export function rowsOf(select: Select, also: string[] = [], replacements: [Range, string][] = []): string {
  const { text, clauses } = select;
  const conditions = [...(clauses.WHERE ? [`(${text.slice(clauses.WHERE)})`] : []), ...also];
  const from = clauses.FROM ? `FROM ${text.slice(clauses.FROM, replacements)}` : '';
  return conditions.length > 0 ? `${from} WHERE ${conditions.join(' AND ')}` : from;
}
