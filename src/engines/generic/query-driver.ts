import { tokenize } from '../../sql/tokenize.js';
import { untilAborted } from '../../support/deadline.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';
import { rowBudget } from '../cells.js';
import type { Driver, Scan } from '../driver.js';
import type { OwnQuery } from '../engine.js';
import { toCell } from './foreign-values.js';
import type { Profile } from './profile.js';

const DENIED = /permission denied|access denied|insufficient[ _]p|not have (the )?permission/i;

/** The caller's client gives all rows at once, so the warehouse must do the capping. */
function capped({ sql, maxRows }: Scan, { syntax, sql: spelling }: Profile): string {
  if (maxRows === Infinity) return sql;
  const tokens = tokenize(sql, syntax.lexicon);
  if (!['SELECT', 'WITH', 'VALUES', 'TABLE', '('].includes(tokens[0]?.key ?? '')) return sql;
  // A subquery may lose its order, so only a query with a limit of its own becomes one.
  const hasLimit = tokens.some(({ key }) => ['LIMIT', 'FETCH', 'OFFSET', 'TOP'].includes(key));
  return spelling.limit(hasLimit ? `SELECT * FROM (${sql}\n) capped` : `${sql}\n`, Math.floor(maxRows) + 1);
}

/** Reads through `query`. The guard is all that keeps it read-only, apart from the login's own rights. */
export function queryDriver(datasource: string, query: OwnQuery, profile: Profile): Driver {
  const send = (sql: string, signal: AbortSignal): Promise<unknown> =>
    untilAborted(signal, new Promise((done) => done(query(sql, { signal }))));

  /** A foreign error does not tell a rejected query from an outage, and only the first may count against a table. */
  async function explain(cause: unknown, signal: AbortSignal): Promise<never> {
    signal.throwIfAborted();
    const answers = await send('SELECT 1 AS alive', signal).then(Boolean, () => false);
    signal.throwIfAborted();
    const message = messageOf(cause);
    if (answers) throw new ValidationHookError(DENIED.test(message) ? 'auth' : 'query', message, { cause });
    throw new ValidationHookError('unreachable', `Cannot reach datasource "${datasource}": ${message}`, { cause });
  }

  return {
    async scan(scan) {
      const records = await send(capped(scan, profile), scan.signal).catch((error) => explain(error, scan.signal));
      if (!Array.isArray(records) || !records.every((record) => isRecord(record) || Array.isArray(record))) {
        const message = `The query function of datasource "${datasource}" must give a list of rows, each an object or a list.`;
        throw new ValidationHookError('bad_reply', message);
      }
      const admit = rowBudget(scan);
      const rows = records.map((record) => Object.values(record as object).map(toCell)).filter((row) => admit(row));
      for (const row of rows) scan.onRow(row);
      const first = (records[0] ?? {}) as object;
      const names = Object.keys(first).map((key) => (Array.isArray(first) ? `column_${Number(key) + 1}` : key));
      return { columns: names.map((name) => ({ name, kind: 'dynamic' })), truncated: rows.length < records.length };
    },
    write: () => Promise.reject(new ValidationHookError('unsupported', `Datasource "${datasource}" is read-only.`)),
    close: () => Promise.resolve(),
  };
}
