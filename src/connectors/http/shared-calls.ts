import { linkedController, untilAborted } from '../../support/deadline.js';

interface Call<T> {
  result: Promise<T>;
  controller: AbortController;
  waiting: number;
}

/** Lets callers who want the same thing at the same time share one call. Nothing is kept once it has settled. */
export class SharedCalls<T> {
  private readonly calls = new Map<string, Call<T>>();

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
      return await untilAborted(signal, call.result);
    } finally {
      call.waiting--;
      if (this.calls.get(key) === call && (!signal.aborted || call.waiting === 0)) this.calls.delete(key);
      if (call.waiting === 0) call.controller.abort();
    }
  }
}
