import { builtin, toCheck, type Check } from '../report/check.js';
import { readScript } from '../sql/table-changes.js';
import { clip } from '../support/text.js';
import { qualifiedName } from '../targets/identity.js';
import { doubted, type ConnectionState, type TableChange } from '../targets/table-change.js';
import type { TableTarget } from '../targets/target.js';
import type { PlaceOf } from './ledger.js';

const FRESH: ConnectionState = { pending: [], marks: [], searchPath: [], manual: false };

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
    const { changes, connection } = readScript(sql, { syntax, datasource, connection: before });
    if (!failed) return (this.#states.set(name, connection), changes);
    // It may have stopped anywhere. A transaction that it meant to end is over, one way or the other.
    const staysOpen = before.marks.length > 0 && connection.marks.length > 0;
    this.#states.set(name, staysOpen ? before : { ...before, pending: [], marks: [] });
    return [...changes, ...connection.pending.slice(staysOpen ? before.pending.length : 0)].map(doubted);
  }

  /** A failed check for each transaction that has changed a table and is still open. */
  uncommitted(isTemporary: (table: TableTarget) => boolean): Check[] {
    return [...this.#states].flatMap(([datasource, { pending }]) => {
      const names = pending.flatMap((change) => {
        if ('schema' in change) return change.schema;
        const table = 'table' in change ? change.table : 'to' in change ? change.to : undefined;
        return table && !isTemporary(table) ? qualifiedName(table) : [];
      });
      if (names.length === 0) return [];
      const message =
        `A transaction on datasource "${datasource}" was never committed, so nobody else can see its changes to ${clip([...new Set(names)].join(', '), 300)}. ` +
        'Send COMMIT, or ROLLBACK if they are not wanted. Then look whether they are there: if the connection has closed, they are lost.';
      return toCheck(builtin('transaction_committed'), { status: 'failed', message });
    });
  }
}
