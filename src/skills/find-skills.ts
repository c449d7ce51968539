import { readdirSync, realpathSync, statSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isMissing } from '../files/read-text.js';
import { messageOf } from '../support/errors.js';
import type { SkillLocation } from './skill.js';

export interface SkillDirectory {
  path: string;
  origin: SkillLocation['origin'];
}

const PASSED_OVER = new Set(['node_modules', '.git', '.venv', '__pycache__']);

/** Every SKILL.md and possible agent manifest under the directories, in search order. Links are followed. */
export function findSkills(directories: readonly SkillDirectory[]): { locations: SkillLocation[]; warnings: string[] } {
  const locations: SkillLocation[] = [];
  const warnings: string[] = [];
  const visited = new Set<string>();

  function isFolder(entry: Dirent, path: string): boolean {
    if (!entry.isSymbolicLink()) return entry.isDirectory();
    try {
      return statSync(path).isDirectory();
    } catch {
      warnings.push(`The link ${path} leads nowhere.`);
      return false;
    }
  }

  function walk(folder: string, place: Omit<SkillLocation, 'path'>): void {
    let entries: Dirent[];
    try {
      const real = realpathSync(folder);
      if (visited.has(real)) return;
      visited.add(real);
      entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
    } catch (error) {
      if (isMissing(error)) return;
      // Reading this path fails too, which makes the folder an error check.
      locations.push({ ...place, path: join(folder, 'SKILL.md') });
      warnings.push(`The folder ${folder} cannot be read: ${messageOf(error)}`);
      return;
    }
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (entry.name.toLowerCase() === 'skill.md') locations.push({ ...place, path });
      else if (isFolder(entry, path)) {
        if (!PASSED_OVER.has(entry.name)) walk(path, place);
      } else if (/\.(ya?ml|json)$/i.test(entry.name)) locations.push({ ...place, path });
    }
  }

  directories.forEach(({ path, origin }, rank) => walk(path, { origin, rank }));
  return { locations, warnings };
}

export function findBundledSkills(): SkillLocation[] {
  const path = fileURLToPath(new URL('../../skills', import.meta.url));
  return findSkills([{ path, origin: 'bundled' }]).locations.map((location) => ({
    ...location,
    rank: Number.MAX_SAFE_INTEGER,
  }));
}
