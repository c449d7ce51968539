import { linkedController, untilAborted } from '../../support/deadline.js';

interface Call<T> {
  result: Promise<T>;
  controller: AbortController;
  waiting: number;
  kept?: boolean;
}

/** Lets callers who want the same thing at the same time share one call. */
export class SharedCalls<T> {
  private readonly calls = new Map<string, Call<T>>();

  /** With `keep`, a result serves later callers too. An error never does. */
  constructor(private readonly options: { keep?: boolean } = {}) {}

  /** The work is stopped only when every caller that waits for it has been aborted. */
  async join(key: string, signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    let call = this.calls.get(key);
    if (!call) {
      const { controller } = linkedController();
      call = { result: work(controller.signal), controller, waiting: 0 };
      this.calls.set(key, call);
    }
    call.waiting++;
    try {
      const result = await untilAborted(signal, call.result);
      call.kept = this.options.keep === true;
      return result;
    } finally {
      call.waiting--;
      const isOver = !call.kept && (!signal.aborted || call.waiting === 0);
      if (isOver && this.calls.get(key) === call) this.calls.delete(key);
      if (call.waiting === 0) call.controller.abort();
    }
  }
}
