import type { ColumnInfo } from '../engines/database.js';
import type { FoundTable } from '../connectors/delivery.js';
import type { Wait } from '../support/deadline.js';
import type { Json } from '../support/objects.js';

export type DraftRule = { type: string } & Record<string, unknown>;

const MOST_ACCEPTED_VALUES = 8;
const COLUMNS_IN_A_QUERY = 200;
const isNumeric = ({ type }: ColumnInfo): boolean =>
  /^u?(tiny|small|medium|big|huge)?int(eger|\d)?\b|^(numeric|decimal|real|double|float)/i.test(type) &&
  !type.endsWith(']');
const isText = ({ type }: ColumnInfo): boolean => /char|text|^enum|^string/i.test(type) && !type.endsWith(']');
const looksLikeKey = ({ name }: ColumnInfo): boolean =>
  /(^|_)(id|key|uuid|code|sku|email)$/i.test(name) || /[a-z]Id$/.test(name);
// A skill ends up in version control, so the values of such a column stay out of it.
const looksPrivate = ({ name }: ColumnInfo): boolean =>
  /passw|pwd|secret|token|credential|(api|access|private)_?key|e_?mail|phone|iban|(^|_)ssn($|_)/i.test(name);

interface Profile {
  column: ColumnInfo;
  filled: number;
  distinct: number | undefined;
  lowest: number | undefined;
}

async function profile({ database, info }: FoundTable, wait: Wait): Promise<{ rows: number; columns: Profile[] }> {
  const columns: Profile[] = [];
  let rows = 0;
  for (let start = 0; start < info.columns.length; start += COLUMNS_IN_A_QUERY) {
    const batch = info.columns.slice(start, start + COLUMNS_IN_A_QUERY);
    const figures = batch.flatMap((column) => {
      const name = database.quoteIdentifier(column.name);
      const comparable = isText(column) || isNumeric(column) || /^uuid/i.test(column.type);
      return [
        `COUNT(${name})`,
        comparable ? `COUNT(DISTINCT ${name})` : 'NULL',
        isNumeric(column) ? `MIN(${name})` : 'NULL',
      ];
    });
    const result = await database.read(`SELECT COUNT(*), ${figures.join(', ')} FROM ${info.sqlName}`, {
      ...wait,
      maxRows: 1,
    });
    const [total, ...values] = (result.rows[0] ?? []).map((value) => (value === null ? undefined : Number(value)));
    rows = total ?? 0;
    columns.push(
      ...batch.map((column, i) => ({
        column,
        filled: values[i * 3] ?? 0,
        distinct: values[i * 3 + 1],
        lowest: values[i * 3 + 2],
      })),
    );
  }
  return { rows, columns };
}

async function valuesOf({ database, info }: FoundTable, column: ColumnInfo, wait: Wait): Promise<Json[]> {
  const name = database.quoteIdentifier(column.name);
  const sql = `SELECT DISTINCT ${name} FROM ${info.sqlName} WHERE ${name} IS NOT NULL ORDER BY 1`;
  const { rows } = await database.read(sql, { ...wait, maxRows: MOST_ACCEPTED_VALUES });
  return rows.map(([value]) => value ?? null);
}

/** Rules that the table seems to satisfy today, and that are likely to be meant. */
export async function draftRules(table: FoundTable, wait: Wait): Promise<DraftRule[]> {
  const { rows, columns } = await profile(table, wait);
  const expect = Object.fromEntries(
    table.info.columns.map(({ name, type }) => [name, type ? { type: type.toLowerCase() } : {}]),
  );
  const rules: DraftRule[] = [{ type: 'columns', expect }];
  if (rows > 0) rules.push({ type: 'row_count', min: 1 });
  const complete = columns.filter(({ column, filled }) => (rows > 0 ? filled === rows : !column.nullable));
  if (complete.length > 0)
    rules.push({ type: 'not_null', name: 'required_values', columns: complete.map(({ column }) => column.name) });

  for (const { column, filled, distinct, lowest } of columns.filter((found) => found.filled > 0)) {
    const { name } = column;
    if (looksLikeKey(column) && distinct === rows) rules.push({ type: 'unique', column: name });
    else if (!looksLikeKey(column) && lowest !== undefined && lowest >= 0)
      rules.push({ type: 'range', column: name, min: 0 });
    // A few values that each come up again look like a fixed set.
    else if (
      isText(column) &&
      !looksPrivate(column) &&
      distinct !== undefined &&
      distinct <= Math.min(MOST_ACCEPTED_VALUES, filled / 2)
    ) {
      const values = await valuesOf(table, column, wait);
      if (values.every((value) => typeof value === 'string' && value.length <= 60))
        rules.push({ type: 'accepted_values', column: name, values });
    }
  }
  return rules;
}
