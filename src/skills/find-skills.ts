import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { formatProblem } from '../files/problem.js';
import { readRoughly } from '../files/read-text.js';
import { isSkillFile, walker, type Listings } from '../files/walk.js';
import type { SkillLocation } from './skill.js';
import { mayBeStraySkill, misnamed, SKILL_HEAD } from './stray-skills.js';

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
  const walk = walker(listings, mayBeStraySkill);
  directories.forEach(({ path: directory, origin }, rank) => {
    for (const found of walk(directory)) {
      const { path } = found;
      if (found.kind === 'file') {
        const isSkill = isSkillFile(basename(path));
        if (!isSkill && SKILL_HEAD.test(readRoughly(path) ?? '')) warnings.push(formatProblem(misnamed(path)));
        else if (isSkill || !mayBeStraySkill(path)) locations.push({ origin, rank, path });
      } else if (found.kind === 'dangling') warnings.push(`The link ${path} leads nowhere.`);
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
