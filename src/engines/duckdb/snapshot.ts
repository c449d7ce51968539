import { constants, copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../support/errors.js';
import { stampOf, versionOfFiles } from '../shared/file-version.js';

const LOGS = ['.wal', '.wal.checkpoint', '.wal.recovery'];
const RETRY_MS = 20;

/** Equal only while the database is unchanged. Undefined when it was written too recently to tell. */
export function versionOf(path: string): string | undefined {
  return versionOfFiles(['', ...LOGS].map((suffix) => stampOf(path + suffix)));
}

/**
 * Copies a database, which may be open for writing, into an emptied `folder`. Logs only grow, so if the main file
 * stood still meanwhile, the copy is what a crash would have left, and DuckDB recovers every commit from that.
 */
export async function copyDatabase(path: string, folder: string, copy: string): Promise<void> {
  for (; ; await sleep(RETRY_MS)) {
    const before = stampOf(path);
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
    if (stampOf(path).text === before.text) return;
  }
}
