import type { Knex } from 'knex';
import { untilAborted } from '../../support/deadline.js';
import { messageOf, systemCode, ValidationHookError } from '../../support/errors.js';
import { borrowedPool, type KnexClient } from '../shared/server/knex-pool.js';

export type InSession = <T>(signal: AbortSignal, work: (transaction: Knex.Transaction) => PromiseLike<T>) => Promise<T>;

const CONNECTION_LOST = /^(E(CONN|PIPE|SOCKET|TIMEDOUT)|PROTOCOL_|08|57P)/;
const CANCEL_WAIT_MS = 3000;

/** Lends a transaction that is never committed, and read-only where the engine knows the standard's words for that. */
export function sessionsOf(datasource: string, knex: Knex): InSession {
  const client = knex.client as Knex.Client & KnexClient<unknown>;
  const pool = borrowedPool(client);
  const unreachable = (error: unknown): Error =>
    new ValidationHookError('unreachable', `Cannot reach datasource "${datasource}": ${messageOf(error)}`, {
      cause: error,
    });

  async function cancel(connection: unknown): Promise<void> {
    if (!client.canCancelQuery) return;
    const cancelling = (client as unknown as { cancelQuery(on: unknown): Promise<void> }).cancelQuery(connection);
    await untilAborted(AbortSignal.timeout(CANCEL_WAIT_MS), cancelling).catch(() => {});
  }

  return async (signal, work) => {
    const { connection, release } = await pool.lease(signal).catch((error) => {
      throw unreachable(error);
    });
    let transaction: Knex.Transaction | undefined;
    try {
      transaction = await untilAborted(signal, knex.transaction({ connection }));
      await untilAborted(
        signal,
        transaction.raw('SET TRANSACTION READ ONLY').catch(() => {}),
      );
      return await untilAborted(signal, work(transaction));
    } catch (error) {
      if (signal.aborted) await cancel(connection);
      if (error instanceof ValidationHookError) throw error;
      const lost =
        !transaction ||
        CONNECTION_LOST.test(systemCode(error) ?? '') ||
        /^Connection (terminated|lost)/.test(messageOf(error));
      throw lost ? unreachable(error) : new ValidationHookError('query', messageOf(error), { cause: error });
    } finally {
      const ending = Promise.resolve(transaction?.rollback());
      const ended = await untilAborted(AbortSignal.timeout(CANCEL_WAIT_MS), ending).then(
        () => true,
        () => false,
      );
      await release(ended && transaction !== undefined);
    }
  };
}
