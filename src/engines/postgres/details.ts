import type { CatalogQuery } from '../catalog.js';

/** What few tables need, by id. Asked within the main query, it would make that several times slower for all. */
export interface Details {
  hidingRows: ReadonlySet<number | null>;
  domains: ReadonlyMap<number | undefined, { baseType: string; notNull: boolean }>;
}

/**
 * Row-level security hides rows without a word. A role that writes the table is taken to see what it wrote.
 * A view reads its tables as its owner, unless it is `security_invoker`. The owner's policies show everyone the same
 * rows, unless they ask who is reading.
 */
const hidingRowsQuery = (ids: string): string => `WITH RECURSIVE reads (id, relation, reader) AS (
    SELECT oid, oid, current_user::text FROM pg_catalog.pg_class WHERE oid IN (${ids})
    UNION SELECT reads.id, d.refobjid, CASE WHEN array_to_string(v.reloptions, ',') ~* 'security_invoker=(t|y|on|1)'
      THEN current_user::text ELSE pg_get_userbyid(v.relowner)::text END COLLATE "C"
    FROM reads JOIN pg_catalog.pg_class v ON v.oid = reads.relation AND v.relkind = 'v'
    JOIN pg_catalog.pg_rewrite w ON w.ev_class = v.oid
    JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_rewrite'::regclass AND d.objid = w.oid
      AND d.refclassid = 'pg_catalog.pg_class'::regclass AND d.refobjid <> v.oid)
  SELECT reads.id FROM reads JOIN pg_catalog.pg_class c ON c.oid = reads.relation AND c.relrowsecurity
  JOIN pg_catalog.pg_roles reader ON reader.rolname = reads.reader AND NOT reader.rolsuper AND NOT reader.rolbypassrls,
  LATERAL (
    SELECT bool_or(p.polpermissive AND is_open) AND bool_and(p.polpermissive OR is_open) AS shows_all,
      bool_or(qual ~* 'current_user|session_user|current_role|\\w\\(') AS asks_who
    FROM pg_catalog.pg_policy p, pg_get_expr(p.polqual, p.polrelid) qual, coalesce(qual = 'true', NOT p.polpermissive) is_open
    WHERE p.polrelid = c.oid AND p.polcmd IN ('r', '*')
      AND EXISTS (SELECT FROM unnest(p.polroles) r WHERE CASE WHEN r = 0 THEN true ELSE pg_has_role(reader.oid, r, 'USAGE') END)
  ) policies
  WHERE (c.relforcerowsecurity OR NOT pg_has_role(reader.oid, c.relowner, 'USAGE'))
    AND NOT has_table_privilege(c.oid, 'INSERT, UPDATE, DELETE')
    AND shows_all IS NOT TRUE AND (reads.reader = current_user OR asks_who)`;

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
