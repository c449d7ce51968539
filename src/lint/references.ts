import { readFileSync, statSync } from 'node:fs';
import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { isMissing } from '../files/read-text.js';
import { messageOf } from '../support/errors.js';

/** A file this small is read, to see whether it holds more than white space and a byte-order mark. */
const MAYBE_BLANK_BYTES = 256;

type Fault = Pick<Problem, 'level' | 'message'>;

function faultOf(path: string): Fault | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return { level: 'error', message: `${path} is not a file.` };
    const isBlank = stats.size <= MAYBE_BLANK_BYTES && /^[\s\0\uFFFD]*$/.test(readFileSync(path, 'utf8'));
    return isBlank ? { level: 'warning', message: `${path} is empty.` } : undefined;
  } catch (error) {
    const reason = isMissing(error) ? 'does not exist.' : `cannot be read: ${messageOf(error)}`;
    return { level: 'error', message: `${path} ${reason}` };
  }
}

/** The files that other files name. Many cases share one, so each is looked at once. */
export class References {
  readonly #faults = new Map<string, Fault | undefined>();

  /** A file that `source` names at `at` must exist, and should hold something. It may be of any size or type. */
  problems(source: Source, at: KeyPath, path: string): Problem[] {
    if (!this.#faults.has(path)) this.#faults.set(path, faultOf(path));
    const fault = this.#faults.get(path);
    return fault ? [problemAt(source, at, fault.message, fault.level)] : [];
  }
}
