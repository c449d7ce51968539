import { constants, copyFileSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../support/errors.js';

const LOGS = ['.wal', '.wal.checkpoint', '.wal.recovery'];
const RETRY_MS = 20;

function stamp(path: string): { text: string; settled: boolean } {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  if (!stats) return { text: '', settled: true };
  // A second write within one tick of the file system's clock leaves the time as it was.
  const tickMs = stats.ctimeNs % 1_000_000_000n === 0n ? 2000 : 15;
  return {
    text: `${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`,
    settled: Math.abs(Date.now() - Number(stats.ctimeMs)) > tickMs,
  };
}

/** Equal only while the database is unchanged. Undefined when it was written too recently to tell. */
export function versionOf(path: string): string | undefined {
  const stamps = ['', ...LOGS].map((suffix) => stamp(path + suffix));
  return stamps.every(({ settled }) => settled) ? stamps.map(({ text }) => text).join() : undefined;
}

/**
 * Copies a database, which may be open for writing, into an emptied `folder`. Logs only grow, so if the main file
 * stood still meanwhile, the copy is what a crash would have left, and DuckDB recovers every commit from that.
 */
export async function copyDatabase(path: string, folder: string, copy: string): Promise<void> {
  for (; ; await sleep(RETRY_MS)) {
    const before = stamp(path);
    if (!before.settled) continue;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    for (const suffix of ['', ...LOGS]) {
      try {
        copyFileSync(path + suffix, copy + suffix, constants.COPYFILE_FICLONE);
      } catch (error) {
        if (suffix === '' || systemCode(error) !== 'ENOENT') throw error;
      }
    }
    if (stamp(path).text === before.text) return;
  }
}
