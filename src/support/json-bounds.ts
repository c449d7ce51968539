import { createRequire } from 'node:module';
import { ValidationHookError } from './errors.js';
import { LIMITS } from './limits.js';

const SMALLEST_HEAP = 512 * 1024 * 1024;

/** A limit that is stated for a heap of 512 MB, and grows with the heap. */
export function scaledToHeap(limit: number): number {
  // Loaded late, as each tool call of a coding agent would pay for it.
  const { getHeapStatistics } = createRequire(import.meta.url)('node:v8') as typeof import('node:v8');
  return limit * Math.max(1, Math.floor(getHeapStatistics().heap_size_limit / SMALLEST_HEAP));
}

const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let escapes = 0;
    while (text.charCodeAt(end - 1 - escapes) === BACKSLASH) escapes++;
    if (escapes % 2 === 0) return end;
  }
  return text.length;
}

/** `JSON.parse`, after a look at the text: two characters can take sixty bytes, and a full heap ends the process. */
export function parseBoundedJson(text: string, what: string, deepest: number = LIMITS.nesting): unknown {
  const most = text.length > LIMITS.jsonValues ? scaledToHeap(LIMITS.jsonValues) : Infinity;
  let depth = 0;
  let values = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text.charCodeAt(at);
    // Setting one bit turns square brackets into curly ones.
    const opens = (char | 0x20) === 0x7b;
    if (char === QUOTE) at = endOfString(text, at);
    else if ((char | 0x20) === 0x7d) depth--;
    else if (opens && ++depth > deepest) {
      throw new ValidationHookError('limit', `${what} nests deeper than the limit of ${deepest} levels.`);
    } else if ((opens || char === COMMA) && ++values > most) {
      throw new ValidationHookError('limit', `${what} holds more than the limit of ${most} values.`);
    }
  }
  return JSON.parse(text);
}
