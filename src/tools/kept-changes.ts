import type { Database } from '../engines/database.js';
import { engineOf } from '../engines/registry.js';
import type { Leaks } from '../engines/writer.js';
import { tableChangesFromSql } from '../sql/table-changes.js';
import type { Wait } from '../support/deadline.js';
import { groupBy } from '../support/objects.js';
import type { TableChange } from '../targets/table-change.js';
import { wasAnswered } from './lost-outcome.js';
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

interface Kept {
  kept: TableChange[];
  /** Set when the outcome is unknown, to the changes that depend on it. */
  unsure?: TableChange[] | undefined;
}

/** Of writes that were rolled back, those to a table that ignores a rollback. */
async function notUndone(changes: TableChange[], database: Database, leaks: Leaks, wait: Wait): Promise<Kept> {
  const writes = changes.filter((change) => change.kind === 'write');
  const groups = [...groupBy(writes, ({ table }) => JSON.stringify(table)).values()];
  try {
    const kept: TableChange[] = [];
    const tables = groups.map(([first]) => first!.table);
    for (const [index, found] of (await database.describe(tables, wait)).entries()) {
      if (found.state === 'found' && (await leaks.storageWithoutRollback(database, found.info, wait)))
        kept.push(groups[index]![0]!);
    }
    return { kept };
  } catch {
    return { kept: [], unsure: writes.length > 0 ? writes : undefined };
  }
}

/** What a script that failed has changed for good. The tool ends its session with a rollback, so that is replayed too. */
export async function keptChanges(failure: Failure, error: unknown, wait: Wait): Promise<Kept> {
  const { datasource, database, wrapped, ran, failed } = failure;
  const { syntax, writer } = engineOf(database);
  const leaks = writer?.leaks;
  const script = ran.flatMap(({ sql, head }) => (leaks?.runsCode(head) ? [sql, 'COMMIT'] : [sql]));
  const changesWith = (...ending: string[]): TableChange[] =>
    tableChangesFromSql([wrapped ? 'BEGIN' : '', ...script, ...ending].join('\n;\n'), { syntax, datasource }).filter(
      ({ kind }) => kind !== 'temporary',
    );
  const committed = changesWith('ROLLBACK');
  const started = leaks?.isSyntaxError(error) ? undefined : failed;
  const commitsItself = started && leaks && (leaks.commits(started.head) || leaks.runsCode(started.head));
  if (!wasAnswered(error) && (!failed || !wrapped || commitsItself)) {
    const all = changesWith(failed?.sql ?? '', 'COMMIT');
    return { kept: committed, unsure: all.slice(committed.length) };
  }
  if (!leaks) return { kept: committed };
  if (commitsItself) return { kept: changesWith('COMMIT') };
  const attempted = changesWith(started && changesRows(started) ? started.sql : '');
  const leaked = await notUndone(attempted.slice(committed.length), database, leaks, wait);
  return { ...leaked, kept: [...committed, ...leaked.kept] };
}
