import type { Analysis } from '../analysis.js';
import { mysqlSyntax } from './syntax.js';

export const mysqlAnalysis: Analysis = {
  grammar: 'mysql',
  bareColumns: 'any row',
  keys: (schema) => `SELECT table_name, constraint_name,
      CASE WHEN referenced_table_name IS NOT NULL THEN 'foreign' WHEN constraint_name = 'PRIMARY' THEN 'primary' ELSE 'unique' END,
      column_name, referenced_table_schema, referenced_table_name, referenced_column_name
    FROM information_schema.key_column_usage WHERE table_schema = ${mysqlSyntax.quoteText(schema)}
    ORDER BY ordinal_position`,
};
