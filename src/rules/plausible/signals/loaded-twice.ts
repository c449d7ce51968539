import type { Column } from '../../../engines/rule-sql.js';
import { hasCode } from '../../../support/errors.js';
import { plural } from '../../../support/text.js';
import { sameName, within } from '../query/model.js';
import type { Proof, Signal, Subject } from '../subject.js';

/** More copies than this are what a column of few values looks like, unless the loads were seen. */
const MOST_RUNS = 4;
const FEWEST_ROWS = 3;
const BATCH_SHARE = 0.8;
const MOST_COLUMNS = 400;
const CLOCKS = /^(now|current_timestamp|localtimestamp|sysdate|clock_timestamp|uuid|gen_random_uuid|nextval)$/;

/** The columns that a second run would fill as the first did: not generated ids, and not the time of loading. */
async function loadedColumns(subject: Subject): Promise<Column[]> {
  const { table, loads } = subject;
  const names = table.info.columns.map(({ name }) => name);
  const last = loads.at(-1);
  if (last && !last.adds) return table.columns(names);
  if (!last) {
    const [id, ...more] = table.columns((await subject.keys()).primary(table.info) ?? []);
    const isGenerated = id?.type.kind === 'integer' && more.length === 0 && names.length > 2;
    return table.columns(names.filter((name) => !isGenerated || name !== id.name));
  }
  const listed = last.columns?.length ? last.columns : names;
  const outputs = (await subject.builds()).find(({ load }) => load.query === last.query)?.query.only?.outputs;
  const isClock = (at: number): boolean =>
    outputs?.length === listed.length &&
    within(outputs[at]!.expr).every((part) => part.kind !== 'column') &&
    within(outputs[at]!.expr).some(
      (part) => part.kind === 'call' && (CLOCKS.test(part.name) || /'now'/i.test(part.sql)),
    );
  return table.columns(names.filter((name) => listed.some((own, at) => sameName(own, name) && !isClock(at))));
}

/** How often the last statement ran with nothing but other loads in between. */
function runsSeen({ statements }: Subject): number {
  const since = statements.slice(statements.findLastIndex((sql) => !/^(INSERT|WITH|COPY|LOAD)\b/i.test(sql)) + 1);
  const plain = since.map((sql) => sql.replace(/\s+/g, ' '));
  return plain.filter((sql) => sql === plain.at(-1)).length;
}

/** A load that ran again wrote the last row, so one row without a twin clears the table at the cost of a scan. */
async function copiesOfLastRow(values: string[], rows: number, subject: Subject): Promise<number | undefined> {
  const { info, engine } = subject.table;
  const last = engine.sql.limit(
    `SELECT ${values.map((sql, at) => `${sql} AS vh_${at}`).join(', ')} FROM ${info.sqlName}`,
    1,
  );
  const same = values.map((sql, at) => `(${sql} = vh_${at} OR ${sql} IS NULL AND vh_${at} IS NULL)`);
  try {
    const from = `(${last} OFFSET ${rows - 1}) vh_last CROSS JOIN ${info.sqlName}`;
    // In a CASE, the test cannot tempt a planner to index or hash the whole table.
    return Number(
      (await subject.first(`SELECT SUM(CASE WHEN ${same.join(' AND ')} THEN 1 ELSE 0 END) FROM ${from}`))[0]![0],
    );
  } catch (error) {
    if (hasCode(error, 'query')) return undefined;
    throw error;
  }
}

/** Most of the copies stand together at the table's end, and are copies of many rows. Honest repeats are scattered. */
async function endsInCopies(
  keys: string[],
  rows: number,
  distinct: number,
  subject: Subject,
): Promise<number | undefined> {
  const { info, engine } = subject.table;
  const names = keys.map((_, at) => `vh_${at}`);
  const all = `SELECT ${keys.map((sql, at) => `${sql} AS ${names[at]}`).join(', ')} FROM ${info.sqlName}`;
  const distinctIn = async (some: string): Promise<number> => {
    const groups = `SELECT 1 AS vh_one FROM (${some}) vh_rows GROUP BY ${names.join(', ')}`;
    return Number((await subject.first(`SELECT COUNT(*) FROM (${groups}) vh_groups`))[0]![0]);
  };
  const batch = Math.ceil((rows - distinct) * BATCH_SHARE);
  if (batch < FEWEST_ROWS || (await distinctIn(engine.sql.limit(all, rows - batch))) < distinct) return undefined;
  const copied = await distinctIn(`${engine.sql.limit(all, batch)} OFFSET ${rows - batch}`);
  return copied >= FEWEST_ROWS && batch <= copied * (MOST_RUNS - 1) ? batch : undefined;
}

async function findSecondLoad(subject: Subject): Promise<Proof | undefined> {
  const { info, engine } = subject.table;
  const rows = Number((await subject.first(`SELECT COUNT(*) FROM ${info.sqlName}`))[0]![0]);
  const runs = runsSeen(subject);
  if (rows < (runs > 1 ? 2 : FEWEST_ROWS * 2)) return undefined;
  const columns = await loadedColumns(subject);
  const compared = columns.slice(0, MOST_COLUMNS);
  if (compared.length === 0) return undefined;
  const values = compared.map(({ sql, type }) => (type.kind === 'other' ? engine.sql.text(sql) : sql));
  const isOrdered = !engine.sql.lacks.includes('row order');
  const copies = isOrdered ? await copiesOfLastRow(values, rows, subject) : undefined;
  if (copies !== undefined && (copies < 2 || (copies > MOST_RUNS && runs < 2))) return undefined;

  const keys = compared.map((column, at) => (column.type.kind === 'other' ? values[at]! : engine.sql.key(column)));
  const groups = `SELECT COUNT(*) AS copies FROM ${info.sqlName} GROUP BY ${keys.join(', ')}`;
  const sql = `SELECT copies, COUNT(*) FROM (${groups}) vh_groups GROUP BY copies ORDER BY copies`;
  const tally = (await subject.first(sql, 10_000)).map((row) => row.map(Number) as [copies: number, groups: number]);
  const distinct = tally.reduce((sum, [, count]) => sum + count, 0);
  if (distinct === rows) return undefined;

  const ignored = info.columns
    .filter(({ name }) => !columns.some((column) => column.name === name))
    .map(({ name }) => name);
  const apart = ignored.length > 0 ? `, apart from ${ignored.join(', ')}` : '';
  const proof = (finding: string): Proof => ({
    message: `${finding}${apart}: ${plural(rows, 'row')}, ${distinct.toLocaleString('en-US')} distinct. A load seems to have run again.`,
    observed: { rows, distinct_rows: distinct, sql },
  });
  if (runs > 1) return proof(`The same statement loaded ${info.table} ${runs} times, and its rows are repeated`);
  const least = tally[0]![0];
  const isMultiple = least > 1 && least <= MOST_RUNS && tally.every(([each]) => each % least === 0);
  // In a few rows of a single column, or told apart by an id, even numbers come by chance.
  const needed = FEWEST_ROWS * (ignored.length > 0 || columns.length === 1 ? 3 : 1);
  if (isMultiple && distinct >= needed) return proof(`Every row of ${info.table} is there ${least} times`);
  if (!isOrdered || subject.loads.at(-1)?.adds === false) return undefined;
  const batch = await endsInCopies(keys, rows, distinct, subject);
  return batch === undefined ? undefined : proof(`The last ${batch} rows of ${info.table} all repeat earlier ones`);
}

export const loadedTwice: Signal = {
  needs: 'table',
  plan: (subject) => (subject.isView ? [] : [() => findSecondLoad(subject)]),
};
