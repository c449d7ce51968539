import type { TableInfo } from '../../../engines/database.js';
import { type Names, readExpr } from './expressions.js';
import {
  type ColumnRef,
  columnsIn,
  type Expr,
  isAggregate,
  type Join,
  type Output,
  type Query,
  sameName,
  type Select,
  type Source,
  type Term,
  within,
} from './model.js';
import type { Range, SqlText } from './sql-text.js';
import {
  type AliasNode,
  type BodyNode,
  type ConstraintNode,
  type ExprNode,
  findAll,
  type FromNode,
  type Ident,
  type ItemNode,
  type NameNode,
  type QueryNode,
  type RelationNode,
  type SelectNode,
  type Span,
} from './tree.js';

/** What the database says of the names in a query. */
export interface Lookup {
  table(name: NameNode): { table: TableInfo; query: Query | undefined } | undefined;
  quote(name: string): string;
}

interface Cte {
  name: string;
  sql: string;
  columns: string[];
  isRecursive: boolean;
  query?: Query;
}

interface Scope {
  text: SqlText;
  lookup: Lookup;
  ctes: Cte[];
  /** The enclosing SELECTs, the nearest first. */
  outer: Select[];
}

const has = ({ columns }: Source, name: string): boolean => columns?.some((own) => sameName(own, name)) ?? false;

function withClause(ctes: Cte[]): string {
  if (ctes.length === 0) return '';
  return `WITH ${ctes.some((cte) => cte.isRecursive) ? 'RECURSIVE ' : ''}${ctes.map(({ sql }) => sql).join(', ')} `;
}

function columnOf(source: Source, name: string, { lookup }: Scope): ColumnRef {
  const own = lookup.quote(source.columns?.find((column) => sameName(column, name)) ?? name);
  return { kind: 'column', name, source, sql: source.alias ? `${source.alias}.${own}` : own };
}

function namesIn(select: Select, scope: Scope): Names {
  const { text } = scope;
  const selects = [select, ...scope.outer];
  return {
    text,
    query: (node) => bindQuery(node, { ...scope, outer: selects }),
    column(path) {
      const [name, qualifier] = path.map(({ value }) => value).reverse() as [string, string?];
      const start = text.find(path[0]!.span);
      if (start === undefined) return { kind: 'other', parts: [] };
      const end = start + path.length * 2 - 1;
      // A probe may put a subquery in a table's place, and that has no schema.
      if (path.length === 3 && selects.some(({ sources }) => sources.some(({ key }) => sameName(key, qualifier!))))
        text.omit([start, start + 2]);
      const fits = (source: Source): boolean => (qualifier ? sameName(source.key, qualifier) : has(source, name));
      for (const [depth, { sources, outputs }] of selects.entries()) {
        const source = sources.find(fits);
        const aliased = depth === 0 && !qualifier && outputs.find((output) => sameName(output.name, name));
        if (!source && aliased) return aliased.expr;
        if (!source && (qualifier || sources.every(({ columns }) => columns))) continue;
        for (const inner of selects.slice(0, depth)) inner.isCorrelated = true;
        const owner = source ?? (sources.length === 1 ? sources[0] : undefined);
        return { kind: 'column', name, source: owner, sql: text.slice([start, end]) };
      }
      return { kind: 'column', name, source: undefined, sql: text.slice([start, end]) };
    },
  };
}

function namesOf(query: Query | undefined): string[] | undefined {
  const first = query?.branches[0]?.select;
  return first && !first.isOpen ? first.outputs.map(({ name }) => name ?? '') : undefined;
}

function readNamed(name: NameNode, { text, ctes, lookup }: Scope): Partial<Source> {
  const last = name.at(-1)!.Identifier;
  const at = text.at(last.span);
  const range: Range = [text.at(name[0]!.Identifier.span), at + 1];
  const named = { key: last.value, alias: text.slice([at, at + 1]), label: last.value, range };
  const cte = name.length === 1 ? ctes.findLast((own) => sameName(own.name, last.value)) : undefined;
  if (cte) {
    const renamed = cte.columns.length > 0;
    return { ...named, query: cte.query, renamed, columns: renamed ? cte.columns : namesOf(cte.query) };
  }
  const found = lookup.table(name);
  const columns = found?.table.columns.map((column) => column.name);
  const renamed = namesOf(found?.query)?.some((own, index) => !sameName(columns?.[index], own)) ?? false;
  return { ...named, ...found, columns, renamed, isMissing: !found && !sameName(last.value, 'dual') };
}

function addSources(node: RelationNode, select: Select, scope: Scope): Source[] {
  if (node.NestedJoin) return addFrom(node.NestedJoin.table_with_joins, select, scope);
  const { text } = scope;
  const source: Source = {
    ...{ key: undefined, alias: undefined, label: 'a subquery', columns: undefined },
    ...{ hasAlias: false, optional: false, select },
  };
  if (node.Table && !node.Table.args) Object.assign(source, readNamed(node.Table.name, scope));
  if (node.Derived) {
    const query = bindQuery(node.Derived.subquery, { ...scope, outer: [select, ...scope.outer] });
    const range = rangeOf(node.Derived.subquery, text);
    Object.assign(source, { query, columns: namesOf(query), range: range && [range[0] - 1, range[1] + 1] });
  }
  const { alias } = Object.values(node)[0] as { alias?: AliasNode };
  if (alias) {
    const at = text.at(alias.name.span);
    Object.assign(source, { key: alias.name.value, alias: text.slice([at, at + 1]), hasAlias: true });
    if (!node.Table) source.label = alias.name.value;
    const columns = alias.columns.map(({ name }) => name.value);
    // Under other names, the columns can no longer be asked for by the table's.
    if (columns.length > 0) Object.assign(source, { columns, table: undefined, query: undefined, range: undefined });
  }
  select.sources.push(source);
  return [source];
}

function readConstraint(node: ConstraintNode, { left, right }: Join, select: Select, scope: Scope): Expr | undefined {
  if (node === 'None') return undefined;
  if (node !== 'Natural' && node.On) return readExpr(node.On, namesIn(select, scope));
  const using = node === 'Natural' ? undefined : node.Using?.map((name) => name.at(-1)!.Identifier.value);
  const parts = (using ?? right.flatMap(({ columns }) => columns ?? [])).flatMap((name): Expr[] => {
    const sides = [left, right].map((sources) => sources.find((source) => has(source, name)));
    if (sides.includes(undefined)) return [];
    return [{ kind: 'match', operator: '=', negated: false, parts: sides.map((side) => columnOf(side!, name, scope)) }];
  });
  return { kind: 'and', parts };
}

function addFrom({ relation, joins }: FromNode, select: Select, scope: Scope): Source[] {
  let left = addSources(relation, select, scope);
  for (const { relation: joined, join_operator: operator } of joins) {
    const [word, constraint] =
      typeof operator === 'string' ? [operator, 'None' as const] : Object.entries(operator)[0]!;
    const right = addSources(joined, select, scope);
    const optional = [
      ...(/^(Right|Full)(Outer)?$/.test(word) ? left : []),
      ...(/^(Left|Full)(Outer)?$/.test(word) ? right : []),
    ];
    for (const source of optional) source.optional = true;
    const inner = word.endsWith('Anti') ? 'anti' : word.startsWith('Cross') ? 'cross' : 'inner';
    const join: Join = {
      kind: word.startsWith('Full') ? 'full' : optional[0] ? 'outer' : inner,
      left,
      right,
      on: undefined,
    };
    join.on = readConstraint(constraint, join, select, scope);
    select.joins.push(join);
    left = [...left, ...right];
  }
  return left;
}

function readItem(item: ItemNode, [start, end]: Range, select: Select, scope: Scope): Output[] {
  const { text } = scope;
  const node = item.UnnamedExpr ?? item.ExprWithAlias?.expr;
  if (node) {
    const expr = readExpr(node, namesIn(select, scope));
    const alias = item.ExprWithAlias?.alias;
    // An alias in single quotes has no place in the tree.
    const at = alias ? (text.find(alias.span) ?? end - 1) : end;
    const range: Range = at === start ? [start + 2, end] : [start, text.key(at - 1) === 'AS' ? at - 1 : at];
    return [{ expr, sql: text.slice(range), name: alias?.value ?? (expr.kind === 'column' ? expr.name : undefined) }];
  }
  const qualifier = item.QualifiedWildcard?.[0].ObjectName?.at(-1)!.Identifier.value;
  const options = item.Wildcard ?? item.QualifiedWildcard?.[1];
  const sources = select.sources.filter(({ key }) => item.Wildcard ?? sameName(key, qualifier ?? ''));
  select.isOpen ||= sources.length === 0 || sources.some(({ columns }) => !columns);
  if (options?.opt_replace ?? options?.opt_rename) return ((select.isOpen = true), []);
  const left = findAll<string>([options?.opt_exclude, options?.opt_except], 'value');
  return sources.flatMap((source) =>
    (source.columns ?? [])
      .filter((name) => !left.some((excluded) => sameName(excluded, name)))
      .map((name) => columnOf(source, name, scope))
      .map((expr) => ({ expr, sql: expr.sql, name: expr.name })),
  );
}

/** An item of GROUP BY or ORDER BY, which may name an output by its position or its alias. */
function readTerm(node: ExprNode, range: Range, aliasFirst: boolean, select: Select, scope: Scope): Term {
  const name = node.Identifier?.value;
  const aliased = aliasFirst && name ? select.outputs.find((output) => sameName(output.name, name)) : undefined;
  const expr = aliased?.expr ?? readExpr(node, namesIn(select, scope));
  const byPosition = expr.kind === 'literal' && node.Value ? select.outputs[Number(expr.value) - 1] : undefined;
  return byPosition ?? select.outputs.find((output) => output.expr === expr) ?? { expr, sql: scope.text.slice(range) };
}

/** The ranges of a list's items, each cut before the first of these words. */
function itemsOf(list: Range | undefined, count: number, text: SqlText, cutAt: string[] = []): Range[] {
  const ranges = text.split(list);
  if (ranges.length !== count) throw new Error('The parser and the tokenizer disagree.');
  return ranges.map((range) => [range[0], text.level(range).find((at) => cutAt.includes(text.key(at))) ?? range[1]]);
}

function readGroups({ group_by: { Expressions: listed } }: SelectNode, select: Select, scope: Scope): Term[] {
  if (!listed) return select.outputs.filter(({ expr }) => !within(expr).some(isAggregate));
  const [nodes, modifiers] = listed;
  const ranges = itemsOf(select.clauses.GROUP, nodes.length, scope.text, ['WITH', 'ASC', 'DESC']);
  select.hasSubtotals = modifiers.length > 0;
  return nodes.flatMap((node, at) => {
    const term = readTerm(node, ranges[at]!, false, select, scope);
    if (!/^(ROLLUP|CUBE|GROUPING SETS) ?\(/i.test(term.sql)) return [term];
    select.hasSubtotals = true;
    return columnsIn(term.expr).map((expr) => ({ expr, sql: expr.sql }));
  });
}

/** A token on the SELECT's own level. DuckDB's queries need no SELECT keyword. */
function anchorOf({ select_token: keyword, from }: SelectNode, text: SqlText): number {
  const [name] = findAll<Span>(from[0]?.relation.Table?.name, 'span');
  return text.find(keyword.span) ?? text.at(name ?? keyword.span);
}

function bindSelect(node: SelectNode, whole: QueryNode | undefined, scope: Scope): Select {
  const { text } = scope;
  const clauses = text.clausesAround(anchorOf(node, text));
  const select: Select = {
    ...{ text, clauses, with: withClause(scope.ctes), sources: [], joins: [], outputs: [], groupBy: [], orderBy: [] },
    ...{ isOpen: false, hasSubtotals: false, isAggregate: false, isCorrelated: false },
    isDistinct: node.distinct !== undefined && node.distinct !== 'All',
    isCut: Boolean(node.qualify ?? whole?.limit_clause ?? whole?.fetch) || typeof node.distinct === 'object',
  };
  for (const from of node.from) addFrom(from, select, scope);

  const list = clauses.SELECT;
  if (list && ['DISTINCT', 'ALL'].includes(text.key(list[0]))) list[0]++;
  if (list && text.key(list[0]) === 'ON') list[0] = text.after(list[0] + 1);
  const ranges = itemsOf(list, node.projection.length, text);
  for (const [at, item] of (list ? node.projection : [{ Wildcard: {} }]).entries())
    select.outputs.push(...readItem(item, ranges[at] ?? [0, 0], select, scope));

  const names = namesIn(select, scope);
  select.where = node.selection && readExpr(node.selection, names);
  select.groupBy = readGroups(node, select, scope);
  select.having = node.having && readExpr(node.having, names);
  const order = whole?.order_by?.kind.Expressions;
  const orderRanges = order ? itemsOf(clauses.ORDER, order.length, text, ['ASC', 'DESC', 'NULLS']) : [];
  select.orderBy = order?.map(({ expr }, at) => readTerm(expr, orderRanges[at]!, true, select, scope)) ?? [];
  select.isAggregate = Boolean(clauses.GROUP) || select.outputs.some(({ expr }) => within(expr).some(isAggregate));
  return select;
}

function rangeOf(node: QueryNode, text: SqlText): Range | undefined {
  if (node.with) return text.around(text.at(node.with.with_token.span));
  let first = node.body;
  while (first.SetOperation) first = first.SetOperation.left;
  if (first.Select) return text.around(anchorOf(first.Select, text));
  const inner = first.Query && rangeOf(first.Query, text);
  return inner && text.around(inner[0] - 1);
}

function bindBranches(body: BodyNode, operator: string | undefined, scope: Scope): Query['branches'] {
  if (body.Select) return [{ select: bindSelect(body.Select, undefined, scope), operator }];
  if (body.SetOperation) {
    const { left, op, set_quantifier: quantifier, right } = body.SetOperation;
    const joining = op === 'Union' && quantifier.startsWith('All') ? 'UNION ALL' : op.toUpperCase();
    return [...bindBranches(left, operator, scope), ...bindBranches(right, joining, scope)];
  }
  const branches = body.Query ? bindQuery(body.Query, scope).branches : [];
  return branches.map((branch, at) => (at === 0 ? { ...branch, operator } : branch));
}

function bindQuery(node: QueryNode, outer: Scope): Query {
  const { text } = outer;
  const scope = { ...outer, ctes: [...outer.ctes] };
  for (const { alias, query, closing_paren_token: closing } of node.with?.cte_tables ?? []) {
    const sql = text.slice([text.at(alias.name.span), text.at(closing.span) + 1]);
    const columns = alias.columns.map(({ name }: { name: Ident }) => name.value);
    const cte: Cte = { name: alias.name.value, sql, columns, isRecursive: node.with!.recursive };
    cte.query = bindQuery(query, { ...scope, ctes: cte.isRecursive ? [...scope.ctes, cte] : scope.ctes });
    scope.ctes.push(cte);
  }
  const { body } = node;
  if (body.Query && !node.with && !(node.limit_clause ?? node.fetch)) return bindQuery(body.Query, scope);
  const only = body.Select && bindSelect(body.Select, node, scope);
  const range = rangeOf(node, text);
  return {
    sql: range && text.slice(range),
    ownWith: withClause(scope.ctes.slice(outer.ctes.length)),
    branches: only ? [{ select: only, operator: undefined }] : bindBranches(body, undefined, scope),
    only,
  };
}

/** Settles what each name in a query stands for. */
export function bind(node: QueryNode, text: SqlText, lookup: Lookup): Query {
  return bindQuery(node, { text, lookup, ctes: [], outer: [] });
}
