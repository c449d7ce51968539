import { basename } from 'node:path';
import type { Problem } from '../files/problem.js';

/** `kind: validator` among the first keys of a file, before any code block or closing "---". */
export const SKILL_HEAD = /^\n*(?:---.*\n)?(?:(?!---|```).*\n){0,200}?kind: *["']?(?:validator|judge)\b/i;

/** Names that a skill gets by mistake, as from an editor that adds ".txt". A backup's name is no mistake. */
export function mayBeStraySkill(path: string): boolean {
  return /\.(md|mdx|markdown|txt)$|^skills?$/i.test(basename(path));
}

export function misnamed(file: string): Problem {
  return { level: 'warning', file, message: 'A run finds only files that are named SKILL.md.' };
}
