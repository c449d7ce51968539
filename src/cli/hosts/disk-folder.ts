import { createRequire } from 'node:module';
import { join } from 'node:path';
import { digest, isEntryName, KEEP_MS, uniqueName, type Folder } from '../../frameworks/coding-agents/folder.js';
import { systemCode, ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';

// Importing node:fs as a module loads its streams and promises too, which every tool call would pay for.
export const fs = (): typeof import('node:fs') => createRequire(import.meta.url)('node:fs') as typeof import('node:fs');

const FORMAT_VERSION = 1;
const CONVERSATION = /^claude-[0-9a-f]{32}$/;
const DRAFT = /^(.+)\.(\d+)-[\w-]+\.tmp$/;

function ignoring<T>(codes: readonly string[], work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!codes.includes(systemCode(error) ?? '')) throw error;
    return undefined;
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}

function assertPrivate(path: string): void {
  const stats = fs().lstatSync(path, { throwIfNoEntry: false });
  if (!stats || !process.getuid) return;
  if (stats.isDirectory() && stats.uid === process.getuid() && (stats.mode & 0o077) === 0) return;
  throw new ValidationHookError('refused', `${path} is not a folder private to this user. Remove it.`);
}

/** Removes the conversations that nothing has touched for a week. */
export function sweep(root: string): void {
  const { readdirSync, lstatSync, rmSync } = fs();
  for (const name of ignoring(['ENOENT'], () => readdirSync(root)) ?? []) {
    const path = join(root, name);
    ignoring(['ENOENT', 'EACCES', 'EPERM', 'ENOTEMPTY'], () => {
      if (CONVERSATION.test(name) && Date.now() - lstatSync(path).mtimeMs > KEEP_MS) rmSync(path, { recursive: true });
    });
  }
}

/** A conversation's folder below `root`. It exists only while it has files. */
export function diskFolder(root: string, key: readonly unknown[]): Folder {
  const { linkSync, mkdirSync, readdirSync, readFileSync, renameSync, rmdirSync, unlinkSync, writeFileSync } = fs();
  const folder = join(root, `claude-${digest(JSON.stringify(key))}`);
  assertPrivate(folder);

  function draft(name: string, value: object): string {
    const path = join(folder, `${name}.${process.pid}-${uniqueName()}.tmp`);
    const text = JSON.stringify({ format_version: FORMAT_VERSION, value });
    for (let tries = 1; ; tries++) {
      try {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        assertPrivate(folder);
        writeFileSync(path, text, { flag: 'wx', mode: 0o600 });
        return path;
      } catch (error) {
        // Another event may remove the folder while it is empty.
        if (systemCode(error) !== 'ENOENT' || tries === 3) throw error;
      }
    }
  }

  /** A killed writer leaves its draft. That of a tool call takes its place, so that the call is not silently lost. */
  function settle(file: string): string[] {
    const [, name, pid] = DRAFT.exec(file) ?? [];
    if (name === undefined) return [file];
    if (isRunning(Number(pid))) return [];
    const path = join(folder, file);
    ignoring(['ENOENT'], () => (isEntryName(name) ? renameSync(path, join(folder, name)) : unlinkSync(path)));
    return isEntryName(name) ? [name] : [];
  }

  return {
    list: () => (ignoring(['ENOENT'], () => readdirSync(folder)) ?? []).flatMap(settle),
    read<T>(name: string) {
      const text = ignoring(['ENOENT'], () => readFileSync(join(folder, name), 'utf8'));
      if (text === undefined) return undefined;
      let file: unknown;
      try {
        file = JSON.parse(text);
      } catch {
        // Reported below.
      }
      if (isRecord(file) && file.format_version === FORMAT_VERSION && isRecord(file.value)) return file.value as T;
      const isNewer = isRecord(file) && Number(file.format_version) > FORMAT_VERSION;
      const fault = isNewer ? 'was written by a newer release of validation-hook' : 'is damaged';
      throw new ValidationHookError('usage', `The saved state ${join(folder, name)} ${fault}.`);
    },
    write: (name, value) => renameSync(draft(name, value), join(folder, name)),
    create(name, value) {
      const path = draft(name, value);
      ignoring(['EEXIST'], () => linkSync(path, join(folder, name)));
      unlinkSync(path);
    },
    remove(name) {
      ignoring(['ENOENT'], () => unlinkSync(join(folder, name)));
      ignoring(['ENOENT', 'ENOTEMPTY', 'EEXIST'], () => rmdirSync(folder));
    },
  };
}
