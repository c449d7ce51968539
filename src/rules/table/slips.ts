import type { TransferRule } from '../transfer/schema.js';
import { columnsOf } from './fields.js';
import { ownSql } from './own-sql.js';
import type { TableRule } from './schema.js';

/** What a rule's author most likely got wrong. No agent can repair it. */
export interface Slip {
  field: string;
  /** The name or SQL as written. */
  written: string;
  message: string;
}

const NO_COLUMN = /^\w+\(.*\)$|\|\||::|\{\{|^(["`]).*\1$/s;
const NO_TABLE = /^(ref|source)\s*\(|\{\{(?!\s*table\s*\}\})|^\(?\s*select\s/i;
const AGGREGATE = /\b(sum|avg|count)\s*\(|\b(min|max)\s*\([^,()]*\)|\)\s*over\s*\(/i;

export function slipsIn(rule: TableRule | TransferRule): Slip[] {
  const slips: Slip[] = [];
  const note = (
    field: string,
    texts: readonly string[] | undefined,
    isSlip: (text: string) => boolean,
    message: string,
  ): void => {
    for (const written of texts?.filter(isSlip) ?? []) slips.push({ field, written, message });
  };
  const noColumn = (name: string): boolean => NO_COLUMN.test(name);
  const nameOnly = "This takes a column's name, without quotes. For a computed value, write an expression or sql rule.";
  if ('column' in rule || 'columns' in rule)
    note(rule.columns ? 'columns' : 'column', columnsOf(rule), noColumn, nameOnly);
  if (rule.type === 'aggregate') note('groupBy', rule.groupBy, noColumn, nameOnly);
  if (rule.type === 'relationship') {
    note('field', rule.field, noColumn, nameOnly);
    note(
      'to',
      [rule.to],
      (name) => NO_TABLE.test(name),
      "This takes a table's name, such as customers or sales.customers.",
    );
  }
  for (const { field, sql } of ownSql(rule).filter(({ isQuery }) => !isQuery)) {
    note(field, [sql], (text) => /^where\b/i.test(text), 'This takes a condition. Leave out the word WHERE.');
    const isOverRows = (text: string): boolean =>
      AGGREGATE.test(text.replace(/'[^']*'/g, '')) && !/\bselect\b/i.test(text);
    note(
      field,
      [sql],
      isOverRows,
      'This is a condition on one row. For a figure over many rows, write an aggregate or sql rule.',
    );
  }
  return slips;
}
