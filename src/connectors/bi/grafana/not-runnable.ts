/** Thrown from deep in the running of a panel, when its outcome is known and has no rows. */
export class NotRunnable extends Error {
  readonly data: { state: 'failed' | 'unsupported'; reason: string };

  constructor(state: 'failed' | 'unsupported', reason: string) {
    super(reason);
    this.data = { state, reason };
  }
}

/** The result of `work`, or the reason why it has none. */
export async function orNotRunnable<T>(work: () => Promise<T>): Promise<T | NotRunnable> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof NotRunnable) return error;
    throw error;
  }
}
