import type { Analysis } from '../analysis.js';
import { postgresSyntax } from './syntax.js';

export const postgresAnalysis: Analysis = {
  grammar: 'postgresql',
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
