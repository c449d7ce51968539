import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { walker, type Listings } from '../files/walk.js';
import type { SkillLocation } from './skill.js';

export interface SkillDirectory {
  path: string;
  origin: SkillLocation['origin'];
}

/** Every SKILL.md and possible agent manifest under the directories, in search order. */
export function findSkills(
  directories: readonly SkillDirectory[],
  listings?: Listings,
): { locations: SkillLocation[]; warnings: string[] } {
  const locations: SkillLocation[] = [];
  const warnings: string[] = [];
  const walk = walker(listings);
  directories.forEach(({ path: directory, origin }, rank) => {
    for (const found of walk(directory)) {
      const { path } = found;
      if (found.kind === 'file') locations.push({ origin, rank, path });
      else if (found.kind === 'dangling') warnings.push(`The link ${path} leads nowhere.`);
      else {
        // Reading this path fails too, which makes the folder an error check.
        locations.push({ origin, rank, path: join(path, 'SKILL.md') });
        warnings.push(`The folder ${path} cannot be read: ${found.reason}`);
      }
    }
  });
  return { locations, warnings };
}

export function findBundledSkills(): SkillLocation[] {
  const path = fileURLToPath(new URL('../../skills', import.meta.url));
  return findSkills([{ path, origin: 'bundled' }]).locations.map((location) => ({
    ...location,
    rank: Number.MAX_SAFE_INTEGER,
  }));
}
