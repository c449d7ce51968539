import { createHash, randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../support/errors.js';
import { cannotUseTemporaryFolder } from '../../support/temporary-folder.js';
import { isRunning, remove } from '../shared/child/scratch.js';
import type { Folders } from '../shared/child/serve.js';
import { copyDatabase, versionOf } from './snapshot.js';

const RETRY_MS = 10;

function holderOf(lock: string): number | undefined {
  try {
    return Number(readFileSync(lock, 'utf8'));
  } catch {
    return undefined;
  }
}

/** One child at a time. A query is stopped by killing its child, so the turn may have to be taken from a dead one. */
async function inTurn<T>({ shared, own }: Folders, work: () => Promise<T>): Promise<T> {
  const [ticket, lock] = [join(own, 'pid'), join(shared, 'turn')];
  mkdirSync(own, { recursive: true, mode: 0o700 });
  writeFileSync(ticket, String(process.pid));
  for (;;) {
    try {
      linkSync(ticket, lock);
      break;
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw error;
      const holder = holderOf(lock);
      if (holder !== undefined && !isRunning(holder)) remove(lock);
      await sleep(RETRY_MS);
    }
  }
  return work().finally(() => remove(lock));
}

/** Opens the one copy that a datasource's children share, and first makes it anew if the database has changed. */
export async function openCopy<T>(
  path: string,
  nameAs: string,
  folders: Folders,
  open: (copy: string, version: string | undefined) => Promise<T>,
): Promise<T> {
  const copies = join(folders.shared, 'copies');
  // The file's name is the name of its catalog.
  const name = basename(nameAs);
  try {
    return await inTurn(folders, async () => {
      const version = versionOf(path);
      const folder = join(copies, version ? createHash('sha256').update(version).digest('hex') : randomUUID());
      if (!existsSync(folder)) {
        mkdirSync(copies, { recursive: true });
        for (const older of readdirSync(copies)) remove(join(copies, older));
        const unfinished = join(folders.own, 'copy');
        try {
          await copyDatabase(path, unfinished, join(unfinished, name));
          renameSync(unfinished, folder);
        } finally {
          remove(unfinished);
        }
      }
      return open(join(folder, name), version);
    });
  } catch (error) {
    const isFull = ['ENOSPC', 'EDQUOT', 'EROFS'].includes(systemCode(error) ?? '');
    throw isFull ? cannotUseTemporaryFolder('a copy', error) : error;
  }
}
