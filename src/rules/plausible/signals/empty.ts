import { rowsOf } from '../query/model.js';
import { exists, type Proof, type Signal, type Subject } from '../subject.js';

/** COUNT and SUM give a row even when nothing was there to count. */
async function aggregateOfNothing(subject: Subject): Promise<Proof | undefined> {
  const { table, sqlName } = subject.table.info;
  const [row, second] = await subject.first(`SELECT * FROM ${sqlName}`, 2);
  if (second || !row?.some((value) => value === null || Number(value) === 0)) return undefined;
  const select = (await subject.builds()).at(-1)?.query.only;
  if (!select?.isAggregate || select.clauses.GROUP) return undefined;
  const sql = `${select.with}SELECT 1 ${rowsOf(select)}`;
  if (await exists(subject, sql)) return undefined;
  return {
    message: `The one row of ${table} is an aggregate of nothing: no row passes the query's joins and filters.`,
    observed: { aggregated_rows: 0, sql },
    restsOn: select.sources,
  };
}

export const empty: Signal = {
  needs: 'table',
  plan: (subject) => [
    async () => {
      const { table, sqlName } = subject.table.info;
      const sql = `SELECT 1 FROM ${sqlName}`;
      const { length } = await subject.first(sql, 2);
      if (length === 0) return { message: `${table} has no rows.`, observed: { rows: 0, sql } };
      return length === 1 ? aggregateOfNothing(subject) : undefined;
    },
  ],
};
