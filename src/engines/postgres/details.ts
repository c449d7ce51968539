import type { CatalogQuery } from '../catalog.js';

/** What few tables need, by id. Asked within the main query, it would make that several times slower for all. */
export interface Details {
  hidingRows: ReadonlySet<number | null>;
  domains: ReadonlyMap<number | undefined, { baseType: string; notNull: boolean }>;
}

/** Row-level security hides rows without a word. A role that writes the table is taken to see what it wrote. */
const hidingRowsQuery = (ids: string): string => `SELECT c.oid FROM pg_catalog.pg_class c
  WHERE c.oid IN (${ids}) AND NOT has_table_privilege(c.oid, 'INSERT, UPDATE, DELETE') AND (
    SELECT bool_or(p.polpermissive AND is_open) AND bool_and(p.polpermissive OR is_open)
    FROM pg_catalog.pg_policy p, coalesce(pg_get_expr(p.polqual, p.polrelid) = 'true', NOT p.polpermissive) is_open
    WHERE p.polrelid = c.oid AND p.polcmd IN ('r', '*')
      AND EXISTS (SELECT FROM unnest(p.polroles) r WHERE CASE WHEN r = 0 THEN true ELSE pg_has_role(r, 'USAGE') END)
  ) IS NOT TRUE`;

/** A domain may rest on another, and any of them may forbid NULL. */
const domainsQuery = (ids: string): string => `WITH RECURSIVE d (id, base, modifier, not_null, depth) AS (
    SELECT oid, typbasetype, typtypmod, typnotnull, 1 FROM pg_catalog.pg_type WHERE oid IN (${ids}) AND typtype = 'd'
    UNION ALL SELECT d.id, t.typbasetype, t.typtypmod, d.not_null OR t.typnotnull, depth + 1
    FROM d JOIN pg_catalog.pg_type t ON t.oid = d.base AND t.typtype = 'd')
  SELECT DISTINCT ON (id) id, format_type(base, modifier), not_null FROM d ORDER BY id, depth DESC`;

export async function detailsOf(securedTables: number[], customTypes: number[], query: CatalogQuery): Promise<Details> {
  const ask = async <Row extends (string | number | boolean)[]>(
    sql: (ids: string) => string,
    ids: number[],
  ): Promise<Row[]> => (ids.length === 0 ? [] : query<Row>(sql([...new Set(ids)].map((id) => `'${id}'`).join(', '))));
  const hiding = await ask<[number]>(hidingRowsQuery, securedTables);
  const domains = await ask<[number, string, boolean]>(domainsQuery, customTypes);
  return {
    hidingRows: new Set(hiding.flat()),
    domains: new Map(domains.map(([id, baseType, notNull]) => [id, { baseType, notNull }])),
  };
}
