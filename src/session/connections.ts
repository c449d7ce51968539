import { builtin, toCheck, type Check } from '../report/check.js';
import { readScript } from '../sql/table-changes.js';
import { clip } from '../support/text.js';
import { qualifiedName } from '../targets/identity.js';
import { doubted, type ConnectionState, type TableChange } from '../targets/table-change.js';
import type { TableTarget } from '../targets/target.js';
import type { PlaceOf } from './ledger.js';

const FRESH: ConnectionState = { pending: [], marks: [], searchPath: [], manual: false };

const MOST_AT_RISK = 1000;

function writtenBy(change: TableChange): TableTarget[] {
  return change.kind === 'write' ? [change.table] : change.kind === 'rename' ? [change.to] : [];
}

/** Follows the agent's connection to each datasource from one call to the next. */
export class Connections {
  readonly #states: Map<string, ConnectionState>;

  constructor(
    private readonly placeOf: PlaceOf,
    saved: Record<string, ConnectionState> = {},
  ) {
    this.#states = new Map(Object.entries(saved));
  }

  /** Without the text of statements, which may hold a secret. */
  get state(): Record<string, ConnectionState> {
    const bare = (change: TableChange): TableChange =>
      change.kind === 'write' ? { ...change, sql: undefined } : change;
    return Object.fromEntries(
      [...this.#states].map(([name, state]) => [name, { ...state, pending: state.pending.map(bare) }]),
    );
  }

  /** The changes that this script settles. Those of a transaction that it leaves open wait for a later one. */
  run(sql: string, datasource: string | undefined, { failed }: { failed: boolean }): TableChange[] {
    const { syntax, datasource: name = '' } = this.placeOf({ datasource });
    const before = this.#states.get(name) ?? FRESH;
    const { changes, connection, controls } = readScript(sql, { syntax, datasource, connection: before, failed });
    const isOpen = before.marks.length > 0;
    let settled = changes;
    let after = connection;
    if (failed) {
      // It may have stopped anywhere, so a transaction that it opened or ended may be either.
      const staysOpen = isOpen && controls.size === 0;
      const earlier = new Set(staysOpen ? before.pending : []);
      const own = connection.pending.filter((change) => !earlier.has(change)).map(doubted);
      settled = [...changes.map(doubted), ...own];
      after = staysOpen
        ? {
            ...before,
            marks: connection.marks,
            pending: [...connection.pending.filter((change) => earlier.has(change)), ...own],
          }
        : { ...before, pending: [], marks: [] };
    }

    const atRisk = before.atRisk?.concat(failed ? [] : settled.flatMap(writtenBy)).slice(-MOST_AT_RISK);
    if (atRisk && controls.has('undo'))
      settled = settled.concat(atRisk.map((table) => ({ kind: 'drop', table, doubt: 'write' })));
    const mayBeLeftOpen = failed && (controls.has('begin') || (isOpen && controls.size > 0));
    const isOver = !failed && controls.has('end');
    this.#states.set(name, { ...after, atRisk: isOver ? undefined : (atRisk ?? (mayBeLeftOpen ? [] : undefined)) });
    return settled;
  }

  /** A failed check for each open transaction that has changed a table, and a skipped one for each that may be open. */
  uncommitted(isTemporary: (table: TableTarget) => boolean): Check[] {
    const namesOf = (tables: TableTarget[]): string[] =>
      tables.filter((table) => !isTemporary(table)).map(qualifiedName);
    const listed = (names: string[]): string => clip([...new Set(names)].join(', '), 300);
    const head = builtin('transaction_committed');
    return [...this.#states].flatMap(([datasource, { pending, atRisk = [] }]) => {
      const changed = listed(
        pending
          .filter((change) => !('doubt' in change && change.doubt === 'write'))
          .flatMap((change) =>
            'schema' in change ? change.schema : namesOf(change.kind === 'drop' ? [change.table] : writtenBy(change)),
          ),
      );
      if (changed) {
        const message =
          `A transaction on datasource "${datasource}" was never committed, so nobody else can see its changes to ${changed}. ` +
          'Send COMMIT, or ROLLBACK if they are not wanted. Then look whether they are there: if the connection has closed, they are lost.';
        return toCheck(head, { status: 'failed', message });
      }
      const later = listed(namesOf(atRisk));
      const message = `A script failed inside a transaction on datasource "${datasource}". If its tool left that open, the later changes to ${later} were never committed.`;
      return later ? toCheck(head, { status: 'skipped', message }) : [];
    });
  }
}
