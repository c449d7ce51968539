import { type Check, type CheckHead, errorCheck, toCheck } from '../../report/check.js';
import { snakeCase } from '../../support/casing.js';
import { hasCode, messageOf } from '../../support/errors.js';
import type { TransferRule } from '../transfer/schema.js';
import { ownSql } from './own-sql.js';
import { type Relation, Shortfall } from './relation.js';
import type { TableRule } from './schema.js';
import { slipsIn } from './slips.js';
import { namesIn } from './user-sql.js';

const UNKNOWN_COLUMN =
  /no such column|unknown column|column .*(does not exist|not found)|does not have a column named/i;

/** The column that the engine missed, when a condition can only have meant the table's own. */
export function missingColumn(error: unknown, conditions: string[], table: Relation): string | undefined {
  const line = messageOf(error)
    .split('\n')
    .find((text) => UNKNOWN_COLUMN.test(text))
    ?.toLowerCase();
  if (!hasCode(error, 'query') || line === undefined) return undefined;
  const isNamed = (name: string): boolean =>
    [`"${name}"`, `'${name}'`, `.${name}'`, `.${name} `, `column: ${name} `].some((form) => `${line} `.includes(form));
  const names = conditions.map((sql) => namesIn(sql, table.engine.syntax));
  // In a subquery the name may belong to another table.
  const simple = names.filter((list) => !list.some((name) => name.toUpperCase() === 'SELECT'));
  return simple.flat().find((name) => !table.find(name) && isNamed(name.toLowerCase()));
}

/** The check for a rule that threw: failed if the table is at fault, else an error that says whose SQL it was. */
export function faultCheck(head: CheckHead, rule: TableRule | TransferRule, table: Relation, error: unknown): Check {
  const own = ownSql(rule);
  const conditions = own.filter(({ field, isQuery }) => !isQuery && !field.startsWith('source.')).map(({ sql }) => sql);
  const missing = missingColumn(error, conditions, table);
  const fault = missing === undefined ? error : table.lacks([missing]);
  const slips = slipsIn(rule);
  if (fault instanceof Shortfall) {
    const absent = [fault.observed.missing_columns, fault.observed.missing_table].flat();
    const slip = slips.find(({ written }) => absent.includes(written));
    if (slip) {
      const message = `Rule "${head.name}" in ${head.source} has ${slip.written} in its ${snakeCase(slip.field)}. ${slip.message}`;
      return toCheck(head, { status: 'error', message });
    }
    return toCheck(head, { status: 'failed', message: fault.message, observed: fault.observed });
  }
  const check = errorCheck(head, error, table.context.signal);
  if (own.length === 0 || !(hasCode(error, 'query') || hasCode(error, 'refused'))) return check;
  const hint = slips.find(({ written }) => own.some(({ sql }) => sql === written))?.message;
  const message = [`The SQL of rule "${head.name}" in ${head.source} could not run.`, hint, check.message];
  return { ...check, message: message.filter(Boolean).join(' ') };
}
