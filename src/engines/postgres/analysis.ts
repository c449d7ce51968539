import type { Analysis } from '../analysis.js';
import { postgresSyntax } from './syntax.js';

// A child table is not bound by its parent's constraints, and a row of NULLs is NULL in a NOT NULL column. A deferrable
// index takes duplicates in replica mode, a failed build leaves an invalid one, and so may a new collation library.
const guarantees: Analysis['guarantees'] = ({ sqlName }) => `WITH t AS (
    SELECT a.attrelid, a.attnum, a.attname, a.attnotnull, y.typtype FROM pg_catalog.pg_class c
    JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0
    JOIN pg_catalog.pg_type y ON y.oid = a.atttypid
    WHERE c.oid = to_regclass(${postgresSyntax.quoteText(sqlName)}) AND c.relkind = 'r' AND NOT c.relhassubclass
      AND has_table_privilege(c.oid, 'SELECT'))
  SELECT '', attname FROM t WHERE attnotnull AND typtype IN ('b', 'e') AND NOT EXISTS (
    SELECT FROM pg_catalog.pg_constraint k WHERE k.conrelid = t.attrelid AND k.contype = 'n' AND NOT k.convalidated)
  UNION ALL
  SELECT i.indexrelid::text, attname FROM t
  JOIN pg_catalog.pg_index i ON i.indrelid = t.attrelid AND t.attnum = ANY (i.indkey[0:i.indnkeyatts - 1])
  WHERE i.indisunique AND i.indisvalid AND i.indisready AND i.indimmediate AND i.indpred IS NULL AND i.indexprs IS NULL
    AND 0 = ALL (i.indcollation)
    AND NOT EXISTS (SELECT FROM pg_catalog.pg_opclass o WHERE o.oid = ANY (i.indclass) AND NOT o.opcdefault)`;

export const postgresAnalysis: Analysis = {
  grammar: 'postgresql',
  guarantees,
  keys: (schema) => `SELECT c.relname, k.conname,
      CASE k.contype WHEN 'p' THEN 'primary' WHEN 'u' THEN 'unique' ELSE 'foreign' END,
      a.attname, pn.nspname, p.relname, pa.attname
    FROM pg_catalog.pg_constraint k
    JOIN pg_catalog.pg_class c ON c.oid = k.conrelid
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = ANY (k.conkey)
    LEFT JOIN pg_catalog.pg_class p ON p.oid = k.confrelid
    LEFT JOIN pg_catalog.pg_namespace pn ON pn.oid = p.relnamespace
    LEFT JOIN pg_catalog.pg_attribute pa ON pa.attrelid = p.oid AND pa.attnum = k.confkey[array_position(k.conkey, a.attnum)]
    WHERE k.contype IN ('p', 'u', 'f') AND n.nspname = ${postgresSyntax.quoteText(schema)}
    ORDER BY array_position(k.conkey, a.attnum)`,
};
