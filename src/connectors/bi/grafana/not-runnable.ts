import type { ChartData } from '../bi-client.js';

/** Thrown from deep in the building of a panel's request, when its outcome is known without sending it. */
export class NotRunnable extends Error {
  readonly data: ChartData;

  constructor(state: 'failed' | 'unsupported', reason: string) {
    super(reason);
    this.data = { state, reason };
  }
}
