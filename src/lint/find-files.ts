import { lstatSync, statSync } from 'node:fs';
import { walker, type Listings } from '../files/walk.js';
import { isMissing } from '../files/read-text.js';
import { ValidationHookError } from '../support/errors.js';

export interface Candidate {
  path: string;
  /** A file that the user named is never passed over. */
  isNamed: boolean;
  /** Why a folder cannot be searched. */
  fault?: string;
}

export function assertExists(path: string): void {
  try {
    lstatSync(path);
  } catch (cause) {
    if (isMissing(cause)) throw new ValidationHookError('usage', `${path} does not exist.`, { cause });
  }
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Each file once, in the order of `paths`. */
export function findFiles(
  paths: readonly string[],
  listings: Listings,
  isWanted: (path: string) => boolean,
): { candidates: Candidate[]; warnings: string[] } {
  const candidates = new Map<string, Candidate>();
  const warnings: string[] = [];
  const walk = walker(listings, isWanted);
  for (const given of paths) {
    if (!isFolder(given)) {
      candidates.set(given, { path: given, isNamed: true });
      continue;
    }
    for (const found of walk(given)) {
      const { path } = found;
      if (found.kind === 'dangling') warnings.push(`The link ${path} leads nowhere.`);
      else if (found.kind === 'unreadable') candidates.set(path, { path, isNamed: true, fault: found.reason });
      else if (!candidates.has(path)) candidates.set(path, { path, isNamed: false });
    }
  }
  return { candidates: [...candidates.values()], warnings };
}
