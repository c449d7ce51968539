import type { Analysis } from '../analysis.js';
import { sqliteSyntax } from './syntax.js';

export const sqliteAnalysis: Analysis = {
  grammar: 'sqlite',
  bareColumns: 'the row of MIN or MAX',
  takesFirstRow: true,
  keys(schema) {
    const place = sqliteSyntax.quoteText(schema);
    // A virtual table has no root page, and cannot be described without its module.
    const tables = `(SELECT name FROM ${sqliteSyntax.quoteName(schema)}.sqlite_master WHERE type = 'table' AND rootpage > 0) m`;
    return `SELECT m.name, '', 'primary', c.name, NULL, NULL, NULL, c.pk
      FROM ${tables}, pragma_table_info(m.name, ${place}) c WHERE c.pk > 0
      UNION ALL SELECT m.name, f.id, 'foreign', f."from", ${place}, f."table",
        coalesce(f."to", (SELECT name FROM pragma_table_info(f."table", ${place}) WHERE pk = f.seq + 1), ''), f.seq
      FROM ${tables}, pragma_foreign_key_list(m.name, ${place}) f ORDER BY 8`;
  },
};
