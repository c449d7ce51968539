import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { isSkillFile } from '../files/walk.js';
import { messageOf, systemCode, ValidationHookError } from '../support/errors.js';
import { printable } from '../support/text.js';

/** A path as short as it can be said from the current folder. */
export function shownPath(path: string): string {
  const near = relative(process.cwd(), path);
  return printable(near.startsWith('..') ? path : near);
}

/** A folder's SKILL.md, in the letter case that it already has, if any. */
export function skillFileIn(folder: string): string {
  const names = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
  return join(folder, names.find(isSkillFile) ?? 'SKILL.md');
}

/** Writes a file that does not exist yet. It returns false, and changes nothing, if one does. */
export function writeNewFile(path: string, content: string | Uint8Array): boolean {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { flag: 'wx' });
    return true;
  } catch (cause) {
    if (systemCode(cause) === 'EEXIST' && (cause as NodeJS.ErrnoException).syscall === 'open') return false;
    throw new ValidationHookError('usage', `Cannot write ${path}: ${messageOf(cause)}`, { cause });
  }
}
