import type { Database } from '../engines/database.js';
import { tableChangesFromSql } from '../sql/table-changes.js';
import type { Wait } from '../support/deadline.js';
import { groupBy } from '../support/objects.js';
import type { TableChange } from '../targets/table-change.js';
import { engineWithoutRollback } from './rollback-support.js';
import { changesRows, type Statement } from './statements.js';

interface Failure {
  datasource: string;
  database: Database;
  /** The tool put a transaction around the script. */
  wrapped: boolean;
  ran: Statement[];
  /** Undefined when it was the final commit that failed. */
  failed: Statement | undefined;
}

const MYSQL_SYNTAX_ERROR = 1064;
const MYSQL_DDL = /^(create|alter|drop|rename|truncate|grant|revoke|lock)\b(?!( or replace)? temporary)/;
const MYSQL_RUNS_CODE = /^(call|execute|begin not atomic|if|case|loop|while|repeat|for)\b/;

/** Of writes that were rolled back, those to a MySQL table that ignores a rollback. In doubt, all of them. */
async function notUndone(changes: TableChange[], database: Database, wait: Wait): Promise<TableChange[]> {
  const writes = changes.filter((change) => change.kind === 'write');
  const groups = [...groupBy(writes, ({ table }) => JSON.stringify(table)).values()];
  try {
    const kept: TableChange[] = [];
    const tables = groups.map(([first]) => first!.table);
    for (const [index, found] of (await database.describe(tables, wait)).entries()) {
      if (found.state === 'found' && (await engineWithoutRollback(database, found.info, wait)))
        kept.push(groups[index]![0]!);
    }
    return kept;
  } catch {
    return writes;
  }
}

/** What a script that failed has changed for good. The tool ends its session with a rollback, so that is replayed too. */
export async function keptChanges(failure: Failure, error: unknown, wait: Wait): Promise<TableChange[]> {
  const { datasource, database, wrapped, ran, failed } = failure;
  const { dialect } = database;
  const mysql = dialect === 'mysql';
  // A MySQL routine may commit.
  const script = ran.flatMap(({ sql, head }) => (mysql && MYSQL_RUNS_CODE.test(head) ? [sql, 'COMMIT'] : [sql]));
  const changesWith = (...ending: string[]): TableChange[] =>
    tableChangesFromSql([wrapped ? 'BEGIN' : '', ...script, ...ending].join('\n;\n'), { dialect, datasource }).filter(
      ({ kind }) => kind !== 'temporary',
    );
  if (!mysql) return changesWith('ROLLBACK');

  const parsed = (error as { cause?: { errno?: number } }).cause?.errno !== MYSQL_SYNTAX_ERROR;
  const started = parsed ? failed : undefined;
  // DDL commits before it starts, even if it then fails.
  if (started && (MYSQL_DDL.test(started.head) || MYSQL_RUNS_CODE.test(started.head))) return changesWith('COMMIT');
  const committed = changesWith('ROLLBACK');
  const attempted = changesWith(started && changesRows(started) ? started.sql : '');
  return [...committed, ...(await notUndone(attempted.slice(committed.length), database, wait))];
}
