import { toolAccessOf } from '../engines/create-database.js';
import type { Database } from '../engines/database.js';
import { engineOf } from '../engines/registry.js';
import type { Wait } from '../support/deadline.js';
import { messageOf } from '../support/errors.js';
import { PartialFailure } from './define-tool.js';
import { keptChanges } from './kept-changes.js';
import { unknownOutcome } from './lost-outcome.js';
import { canBeWrapped, changesRows, type Statement } from './statements.js';

export interface Script {
  datasource: string;
  database: Database;
  statements: Statement[];
}

/** Runs a script, all or nothing where the engine allows, and gives the number of rows that it changed. */
export async function runScript({ datasource, database, statements }: Script, wait: Wait): Promise<number | undefined> {
  const { writer } = engineOf(database);
  const wrapped = canBeWrapped(statements, writer);
  /** Past the last statement while the script is being committed. */
  let running: number | undefined;
  try {
    return await toolAccessOf(database).write(wait, async (execute) => {
      let rows: number | undefined;
      if (wrapped) await execute(writer!.begin!);
      for (const [index, statement] of statements.entries()) {
        running = index;
        const changed = await execute(statement.sql);
        if (changed !== undefined && changesRows(statement)) rows = (rows ?? 0) + changed;
      }
      running = statements.length;
      // Where transactions leak, a script can also switch autocommit off.
      if (wrapped || (writer?.begin && writer.leaks)) await execute('COMMIT');
      return rows;
    });
  } catch (error) {
    if (running === undefined) throw error;
    const failure = { datasource, database, wrapped, ran: statements.slice(0, running), failed: statements[running] };
    const place = failure.failed ? `Statement ${running + 1} of ${statements.length}` : 'The commit';
    const { kept, unsure } = await keptChanges(failure, error, wait);
    if (unsure) throw unknownOutcome(place, error, kept, unsure);
    if (kept.length === 0 && (statements.length === 1 || !failure.failed)) throw error;
    const undone =
      running === 0 || (wrapped && (!writer?.leaks || statements.slice(0, running + 1).every(changesRows)));
    const outcome =
      kept.length > 0
        ? 'What kept_changes lists has been kept.'
        : undone
          ? 'The script was rolled back.'
          : 'What the earlier statements committed has been kept.';
    throw new PartialFailure(`${place} failed. ${outcome} ${messageOf(error)}`, kept);
  }
}
