import type { Listed, Watcher } from '../watcher.js';

type Row = [
  id: string,
  schema: string,
  table: string,
  kind: string,
  parent: string | null,
  definition: string | null,
  reads: string | null,
  counters: string,
  estimate: number,
  readable: boolean | null,
  locked: boolean,
];

// It takes no lock on any table, which rules out pg_get_viewdef, pg_relation_size and pg_partition_root.
// The count of columns shows one that was dropped and added again. Renaming an enum's value rewrites no row.
const LIST = `SELECT c.oid::text, n.nspname, c.relname, c.relkind,
    CASE WHEN c.relispartition THEN (SELECT i.inhparent::text FROM pg_catalog.pg_inherits i WHERE i.inhrelid = c.oid) END,
    CASE WHEN c.relkind IN ('v', 'm') THEN r.xmin::text ELSE concat_ws(' ', c.relnatts, CASE WHEN EXISTS (SELECT FROM pg_catalog.pg_enum) THEN (
      SELECT md5(string_agg(e.enumlabel, ',' ORDER BY a.attnum, e.enumsortorder))
      FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
        JOIN pg_catalog.pg_enum e ON e.enumtypid IN (t.oid, t.typbasetype, t.typelem)
      WHERE a.attrelid = c.oid AND a.atttypid >= 16384) END) END,
    CASE WHEN c.relkind = 'v' THEN (
      SELECT json_agg(DISTINCT s.relname)::text FROM pg_catalog.pg_depend d JOIN pg_catalog.pg_class s ON s.oid = d.refobjid
      WHERE d.classid = 'pg_catalog.pg_rewrite'::regclass AND d.objid = r.oid
        AND d.refclassid = 'pg_catalog.pg_class'::regclass AND s.oid <> c.oid) END,
    concat_ws(' ', c.relfilenode, pg_stat_get_tuples_inserted(c.oid), pg_stat_get_tuples_updated(c.oid), pg_stat_get_tuples_deleted(c.oid)),
    coalesce(nullif(pg_stat_get_live_tuples(c.oid), 0), greatest(c.reltuples, 0)::bigint),
    has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT'),
    c.oid IN (SELECT l.relation FROM pg_catalog.pg_locks l WHERE l.mode = 'AccessExclusiveLock' AND l.relation IS NOT NULL
      AND l.database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database()))
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    LEFT JOIN pg_catalog.pg_rewrite r ON r.ev_class = c.oid AND r.rulename = '_RETURN'
  WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND c.relpersistence <> 't'
    AND n.nspname NOT IN ('pg_catalog', 'information_schema')
    AND c.oid NOT IN (SELECT objid FROM pg_catalog.pg_depend WHERE deptype = 'e' AND classid = 'pg_catalog.pg_class'::regclass)
  ORDER BY 2, 3`;

const FOREIGN = 'the rows of a foreign table are not read';

function listed([id, schema, table, kind, , definition, reads, hint, estimate, readable, locked]: Row): Listed {
  const common = { id, schema, table, definition: definition ?? undefined };
  if (kind === 'v') return { ...common, kind: 'view', reads: JSON.parse(reads ?? '[]') as string[] };
  const denied = readable === false ? "the datasource's role may not read the rows" : undefined;
  const unreadable = kind === 'f' ? FOREIGN : denied;
  return { ...common, kind: 'table', hint, estimatedRows: Number(estimate), locked, unreadable };
}

export const postgresWatcher: Watcher = {
  async list(query) {
    const rows = await query<Row>(LIST);
    const tables = new Map(rows.map((row) => [row[0], listed(row)]));
    const parents = new Map(rows.map((row) => [row[0], row[4]]));
    // A partitioned table has no counters or size of its own.
    for (const [id, part] of tables) {
      let top = id;
      for (let parent = parents.get(top); parent; parent = parents.get(top)) top = parent;
      const whole = tables.get(top);
      if (!whole || whole === part) continue;
      part.partOf = top;
      whole.hint += `,${part.hint}`;
      whole.estimatedRows! += part.estimatedRows!;
      whole.locked ||= part.locked;
      if (part.unreadable === FOREIGN) whole.unreadable = FOREIGN;
    }
    return [...tables.values()];
  },

  // Each write gives a row the id of its transaction, which VACUUM and freezing leave readable. No row is decoded.
  rowHash: () => 'SUM(hash_array(ARRAY[xmin]))::text',
  rowsPerSecond: 20_000_000,

  // It moves whenever a transaction that wrote ends. The WAL position would miss unlogged tables.
  async version(query) {
    const [row] = await query<[string]>(
      `SELECT concat_ws(' ', txid_current_snapshot(), extract(epoch FROM pg_postmaster_start_time()))`,
    );
    return row![0];
  },
};
