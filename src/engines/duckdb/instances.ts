import { closeSync, existsSync, mkdirSync, openSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { quoteTexts } from '../../sql/syntax.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import type { Folders } from '../shared/child/serve.js';
import { openCopy } from './shared-copy.js';
import { versionOf } from './snapshot.js';
import type { DuckdbSource } from './source.js';
import { duckdbSyntax as syntax } from './syntax.js';

const LOCK_WAIT_MS = 3000;
const LOCK_RETRY_MS = 50;
/** An open copy takes room on the disk even after a newer one has replaced it. */
const KEEP_OPEN_MS = 1000;

export interface Opened {
  instance: DuckDBInstance;
  release: () => void;
}

const isLocked = (error: unknown): boolean => /Could not set lock|used by another process/.test(messageOf(error));

function cannotOpen(path: string, error: unknown): ValidationHookError {
  return new ValidationHookError('unreachable', `Cannot open the DuckDB file ${path}: ${messageOf(error)}`);
}

/** Opens a file with other files, the network and extension downloads shut off for good. */
async function openConfined(path: string, source: DuckdbSource, scratch: string, mode: string): Promise<Opened> {
  mkdirSync(scratch, { recursive: true, mode: 0o700 });
  const instance = await DuckDBInstance.create(path, {
    access_mode: mode,
    temp_directory: join(scratch, 'spill'),
    autoinstall_known_extensions: 'false',
    allow_community_extensions: 'false',
  });
  const connection = await instance.connect();
  if (source.allowedDirectories.length > 0) {
    await connection.run(`SET allowed_directories = [${quoteTexts(source.allowedDirectories, syntax)}]`);
  }
  await connection.run('SET enable_external_access = false');
  // A writer's script may set its search path. External access cannot be switched on again either way.
  if (mode === 'READ_ONLY') await connection.run('SET lock_configuration = true');
  connection.closeSync();
  const release = (): void => {
    instance.closeSync();
    // A result that is not yet garbage collected keeps the file open. Closing any descriptor drops the process's lock.
    if (mode === 'READ_ONLY' && existsSync(path)) closeSync(openSync(path, 'r'));
  };
  return { instance, release };
}

/** Even a reader's lock on a DuckDB file keeps every writer out, so we read a copy where that is cheap or needed. */
export function readerIn(folders: Folders): (source: DuckdbSource) => Promise<Opened> {
  let kept: (Opened & { version: string | undefined }) | undefined;
  let idle: NodeJS.Timeout | undefined;

  function closeCopy(): void {
    kept?.release();
    kept = undefined;
  }

  async function open(source: DuckdbSource): Promise<Opened> {
    clearTimeout(idle);
    const path = realpathSync(source.path);
    const version = versionOf(path);
    if (!kept || version === undefined || version !== kept.version) {
      closeCopy();
      try {
        if (statSync(path).size > source.copyUpToBytes)
          return await openConfined(path, source, folders.own, 'READ_ONLY');
      } catch (error) {
        if (!isLocked(error)) throw error;
      }
      kept = await openCopy(path, source.path, folders, async (copy, copied) => ({
        ...(await openConfined(copy, source, folders.own, 'READ_ONLY')),
        version: copied,
      }));
    }
    return { instance: kept.instance, release: () => void (idle = setTimeout(closeCopy, KEEP_OPEN_MS)) };
  }

  return async (source) => {
    if (!existsSync(source.path)) {
      throw new ValidationHookError('unreachable', `The DuckDB file ${source.path} does not exist.`);
    }
    return open(source).catch((error) => Promise.reject(cannotOpen(source.path, error)));
  };
}

/** Another process may hold the file for as long as it lives, so the wait is short. */
export async function openWriter(source: DuckdbSource, scratch: string): Promise<Opened> {
  for (const start = Date.now(); ; await sleep(LOCK_RETRY_MS)) {
    try {
      mkdirSync(dirname(source.path), { recursive: true });
      return await openConfined(source.path, source, scratch, 'READ_WRITE');
    } catch (error) {
      if (!isLocked(error) || Date.now() - start > LOCK_WAIT_MS) throw cannotOpen(source.path, error);
    }
  }
}
