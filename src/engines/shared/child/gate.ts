interface Waiter {
  permits: number;
  admit: () => void;
}

/** A first-come, first-served semaphore. Taking every permit excludes all other work. */
export class Gate {
  private readonly waiting = new Set<Waiter>();

  constructor(private free: number) {}

  async run<T>(permits: number, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        this.waiting.delete(waiter);
        reject(signal.reason as Error);
        this.admitWaiters();
      };
      const admit = (): void => {
        signal.removeEventListener('abort', leave);
        resolve();
      };
      const waiter = { permits, admit };
      signal.addEventListener('abort', leave, { once: true });
      this.waiting.add(waiter);
      this.admitWaiters();
    });
    try {
      return await work();
    } finally {
      this.free += permits;
      this.admitWaiters();
    }
  }

  private admitWaiters(): void {
    for (const waiter of this.waiting) {
      if (waiter.permits > this.free) return;
      this.free -= waiter.permits;
      this.waiting.delete(waiter);
      waiter.admit();
    }
  }
}
