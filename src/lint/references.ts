import { readFileSync, statSync } from 'node:fs';
import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { isMissing } from '../files/read-text.js';
import { messageOf } from '../support/errors.js';

/** A file this small is read, to see whether it holds more than white space and a byte-order mark. */
const MAYBE_BLANK_BYTES = 256;

/** A file that `source` names at `at` must exist, and should hold something. It may be of any size or type. */
export function referenceProblems(source: Source, at: KeyPath, path: string): Problem[] {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return [problemAt(source, at, `${path} is not a file.`)];
    const isBlank = stats.size <= MAYBE_BLANK_BYTES && /^[\s\0\uFFFD]*$/.test(readFileSync(path, 'utf8'));
    return isBlank ? [problemAt(source, at, `${path} is empty.`, 'warning')] : [];
  } catch (error) {
    const reason = isMissing(error) ? 'does not exist.' : `cannot be read: ${messageOf(error)}`;
    return [problemAt(source, at, `${path} ${reason}`)];
  }
}
