import { readdirSync, realpathSync, statSync, type Dirent } from 'node:fs';
import { sep } from 'node:path';
import { messageOf } from '../support/errors.js';
import { isMissing } from './read-text.js';

export type Found =
  | { kind: 'file'; path: string }
  | { kind: 'dangling'; path: string }
  | { kind: 'unreadable'; path: string; reason: string };

const PASSED_OVER = new Set(['node_modules', '.git', '.venv', '__pycache__', '__MACOSX']);

export const isSkillFile = (name: string): boolean => name.toLowerCase() === 'skill.md';

// macOS leaves a binary ._name beside each file on a foreign disk.
const isCandidate = (name: string): boolean => isSkillFile(name) || /^(?!\._).*\.(ya?ml|json)$/is.test(name);

// `join` would normalise each path again.
const inside = (folder: string, name: string): string => (folder.endsWith(sep) ? folder : folder + sep) + name;

function kindOf(entry: Dirent, path: string): 'folder' | 'file' | 'dangling' {
  try {
    return (entry.isSymbolicLink() ? statSync(path) : entry).isDirectory() ? 'folder' : 'file';
  } catch {
    return 'dangling';
  }
}

/** Folders as they were listed, for callers that search the same ones twice. */
export type Listings = Map<string, Dirent[]>;

/**
 * Searches folders for SKILL.md, YAML and JSON files, and those that `isWanted` takes. Links are followed, and no folder
 * is entered twice.
 */
export function walker(
  listings: Listings = new Map(),
  isWanted?: (path: string) => boolean,
): (folder: string) => Generator<Found> {
  const visited = new Set<string>();
  return function* walk(folder: string, knownReal?: string): Generator<Found> {
    let entries: Dirent[];
    let real: string;
    try {
      real = knownReal ?? realpathSync.native(folder);
      if (visited.has(real)) return;
      visited.add(real);
      entries =
        listings.get(real) ?? readdirSync(real, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
      listings.set(real, entries);
    } catch (error) {
      if (!isMissing(error)) yield { kind: 'unreadable', path: folder, reason: messageOf(error) };
      return;
    }
    for (const entry of entries) {
      if (PASSED_OVER.has(entry.name)) continue;
      const path = inside(folder, entry.name);
      const kind = kindOf(entry, path);
      // A SKILL.md that cannot be read must still show, as it may be a validator.
      if (isSkillFile(entry.name)) yield { kind: 'file', path };
      else if (kind === 'folder') yield* walk(path, entry.isDirectory() ? inside(real, entry.name) : undefined);
      else if (kind === 'dangling' || isCandidate(entry.name) || isWanted?.(path)) yield { kind, path };
    }
  };
}
