import type { Analysis } from '../analysis.js';
import { duckdbSyntax } from './syntax.js';

export const duckdbAnalysis: Analysis = {
  grammar: 'duckdb',
  keys: (schema) => `SELECT table_name, constraint_index, lower(split_part(constraint_type, ' ', 1)),
      unnest(constraint_column_names), schema_name, referenced_table, unnest(referenced_column_names)
    FROM duckdb_constraints()
    WHERE constraint_type IN ('PRIMARY KEY', 'UNIQUE', 'FOREIGN KEY')
      AND database_name = current_database() AND schema_name = ${duckdbSyntax.quoteText(schema)}`,
};
