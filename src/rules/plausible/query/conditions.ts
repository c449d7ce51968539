import { childrenOf, type Expr, lineageOf, type Match, type Query, type Select, type Source, within } from './model.js';

/** A comparison, and the part that it plays. */
export interface Comparison {
  match: Match;
  select: Select;
  /** Every row of its SELECT must meet it. */
  isRequired: boolean;
  /** It picks rows in order to leave others out, as in an anti-join, so picking none is ordinary. */
  excludes: boolean;
}

/** All that a query's result depends on. The insides of views are left out: they are not the agent's SQL. */
export interface Outline {
  queries: Query[];
  selects: Select[];
  comparisons: Comparison[];
  /** The subqueries that must give one value. */
  scalars: Query[];
}

export function outlineOf(root: Query): Outline {
  const outline: Outline = { queries: [], selects: [], comparisons: [], scalars: [] };
  const testedForNull = new Set<Source | undefined>();
  const seen = new Set<Query | Expr>();

  function visit(expr: Expr, place: Omit<Comparison, 'match'>, negated = false): void {
    if (seen.has(expr)) return;
    seen.add(expr);
    if (expr.kind === 'subquery') {
      if (expr.use === 'value') outline.scalars.push(expr.query);
      return visitQuery(expr.query, place.excludes || negated || (expr.use !== 'value' && !place.isRequired));
    }
    const flips = expr.kind === 'not' || (expr.kind === 'match' && expr.negated);
    if (expr.kind === 'match')
      outline.comparisons.push({ ...place, match: expr, isRequired: place.isRequired && !flips });
    const isRequired = place.isRequired && (expr.kind === 'and' || (expr.kind === 'match' && !flips));
    for (const child of childrenOf(expr)) {
      const passesOn = expr.kind === 'and' || child.kind === 'subquery';
      visit(child, { ...place, isRequired: isRequired && passesOn }, negated !== flips);
    }
  }

  function visitSelect(select: Select, excludes: boolean): void {
    outline.selects.push(select);
    const filters = [select.where ?? [], select.having ?? []].flat();
    for (const test of [...filters, ...select.outputs.map(({ expr }) => expr)].flatMap((expr) => within(expr))) {
      const [tested] = test.kind === 'isNull' ? test.parts : [];
      if (tested?.kind === 'column') for (const { source } of lineageOf(tested)) testedForNull.add(source);
    }
    const isAnti = (source: Source): boolean =>
      (source.optional && testedForNull.has(source)) ||
      select.joins.some(({ kind, right }) => kind === 'anti' && right.includes(source));
    for (const filter of filters) visit(filter, { select, isRequired: true, excludes });
    for (const { kind, left, right, on } of select.joins) {
      const isAntiJoin =
        kind === 'full' || right.some(isAnti) || (kind === 'outer' && !right[0]!.optional && left.some(isAnti));
      if (on) visit(on, { select, isRequired: true, excludes: excludes || isAntiJoin });
    }
    for (const { expr } of select.outputs) visit(expr, { select, isRequired: false, excludes });
    for (const source of select.sources) {
      if (source.query && !source.table) visitQuery(source.query, excludes || isAnti(source));
    }
  }

  function visitQuery(query: Query, excludes: boolean): void {
    if (seen.has(query)) return;
    seen.add(query);
    outline.queries.push(query);
    for (const { select, operator } of query.branches) visitSelect(select, excludes || operator === 'EXCEPT');
  }

  visitQuery(root, false);
  return outline;
}
