import { PinnedFiles } from '../files/pinned-files.js';
import { MASK, type Redactor } from '../support/redactor.js';
import type { PolicyRecipe } from './policy.js';

type Files = PolicyRecipe['files'];

/**
 * Saved state masks whatever looks like a password, and that can be part of a rule, such as a pattern for URLs.
 * Such a file is taken from `current` or the disk if it still masks to the same text. The others are `lost`.
 */
export function unmaskFiles(saved: Files, current: Files, redactor: Redactor): { files: Files; lost: string[] } {
  const files = { ...saved };
  const lost: string[] = [];
  const now = new PinnedFiles(current);
  for (const [path, file] of Object.entries(saved)) {
    if (!('text' in file) || !file.text.includes(MASK)) continue;
    now.pin(path);
    const original = now.toJSON()[path]!;
    if ('text' in original && redactor.text(original.text) === file.text) files[path] = original;
    else lost.push(path);
  }
  return { files, lost };
}
