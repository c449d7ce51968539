/** Our keys, rule types and severities, each with what dbt and Great Expectations call it. */
const OTHER_WORDS: Record<string, string[]> = {
  filter: ['where', 'row_condition'],
  column: ['column_name'],
  columns: ['combination_of_columns', 'column_list'],
  min: ['min_value'],
  max: ['max_value'],
  strict_min: ['inclusive', 'strictly'],
  values: ['value_set'],
  sql: ['expression', 'query'],
  group_by: ['group_by_columns'],
  source: ['compare_model'],
  tolerance: ['error_if', 'mostly'],
  advisory: ['warn', 'warning'],
  blocking: ['error'],
  unique: ['unique_combination_of_columns'],
  range: ['accepted_range'],
  expression: ['expression_is_true'],
  freshness: ['recency'],
  reconcile: ['equality', 'equal_rowcount'],
};

/** A sentence that names our word for another tool's, if ours is among the `allowed`. */
export function ourWordFor(written: string, allowed: readonly string[]): string {
  const word = written.toLowerCase().replace(/^dbt_utils\./, '');
  const ours = Object.keys(OTHER_WORDS).find((name) => allowed.includes(name) && OTHER_WORDS[name]!.includes(word));
  return ours === undefined ? '' : ` Did you mean "${ours}"?`;
}
