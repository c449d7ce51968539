import type { Driver, ScanResult } from '../../driver.js';
import { Child, type Program } from './child.js';
import { Gate } from './gate.js';
import { encodeRows } from './protocol.js';
import { Scratch } from './scratch.js';

const IDLE_MS = 30_000;
const CLEAN_UP_MS = 60_000;

export interface ChildDriverOptions<Source> {
  program: Program;
  size: number;
  /** Asked before each request. The child is given so that what it already holds need not be sent again. */
  source: (child: object, signal: AbortSignal, writing: boolean) => Source | Promise<Source>;
}

/** Runs an embedded engine in a few reusable child processes. A writer has the database to itself. */
export function childDriver<Source>({ program, size, source }: ChildDriverOptions<Source>): Driver {
  const gate = new Gate(size);
  const scratch = new Scratch();
  const idle: { child: Child<Source>; timer: NodeJS.Timeout }[] = [];

  function take(): Child<Source> {
    for (let entry = idle.pop(); entry; entry = idle.pop()) {
      clearTimeout(entry.timer);
      if (entry.child.alive) return entry.child;
    }
    return new Child(program, scratch);
  }

  async function withChild<T>(work: (child: Child<Source>) => Promise<T>): Promise<T> {
    const child = take();
    try {
      return await work(child);
    } finally {
      if (child.alive) idle.push({ child, timer: setTimeout(() => void child.kill(), IDLE_MS).unref() });
    }
  }

  /** A killed writer leaves a journal that only another writer may roll back. */
  async function recover(from: Source): Promise<void> {
    const signal = AbortSignal.timeout(CLEAN_UP_MS);
    await withChild(async (child) => {
      await child.request({ op: 'open', source: from }, signal);
      await child.request({ op: 'close' }, signal);
    });
  }

  return {
    scan: ({ sql, maxRows, maxBytes, signal, onRow }) =>
      gate.run(1, signal, () =>
        withChild(async (child) => {
          const from = await source(child, signal, false);
          // The child now counts as having been sent this source.
          if (signal.aborted) await child.kill();
          return child.request<ScanResult>({ op: 'scan', source: from, sql, maxRows, maxBytes }, signal, onRow);
        }),
      ),
    write: (signal, work) =>
      gate.run(size, signal, () =>
        withChild(async (child) => {
          const from = await source(child, signal, true);
          await child.request({ op: 'open', source: from }, signal);
          try {
            return await work((sql, parameters = []) =>
              child.request({ op: 'execute', sql, parameters: encodeRows([parameters]) }, signal),
            );
          } finally {
            const close = child.request({ op: 'close' }, AbortSignal.timeout(CLEAN_UP_MS));
            await close.catch(() => child.kill().then(() => recover(from))).catch(() => {});
          }
        }),
      ),
    close: () =>
      gate.run(size, new AbortController().signal, async () => {
        for (const { timer } of idle) clearTimeout(timer);
        await Promise.all(idle.splice(0).map(({ child }) => child.kill()));
      }),
  };
}
