import type { Database, TableInfo } from '../engines/database.js';
import { quoteText } from '../engines/quoting.js';
import type { Wait } from '../support/deadline.js';

/** The storage engine of a MySQL table, if it is one that cannot roll back, such as MyISAM. */
export async function engineWithoutRollback(
  database: Database,
  { schema = '', table }: TableInfo,
  wait: Wait,
): Promise<string | undefined> {
  if (database.dialect !== 'mysql') return undefined;
  const { rows } = await database.read(
    `SELECT t.engine FROM information_schema.tables t JOIN information_schema.engines e ON e.engine = t.engine
     WHERE t.table_schema = ${quoteText(schema, 'mysql')} AND t.table_name = ${quoteText(table, 'mysql')} AND e.transactions <> 'YES'`,
    { ...wait, maxRows: 1 },
  );
  return rows[0]?.[0] as string | undefined;
}
