import { clip, clipStart } from '../../support/text.js';
import type { Match } from './search-script.js';

type Redact = (text: string) => string;

const BEFORE_CHARS = 100;
const EXCERPT_CHARS = 300;
/** How much of a text's end is searched for the nearest line. */
const NEAREST_CHARS = 100_000;

/** The lines that hold a match. Secrets go before anything is cut, as half a secret would not be recognised. */
export function matchedText(text: string, match: Match, redact: Redact): string {
  const clean = redact(text);
  const start = clean === text ? match.index : Math.min(redact(text.slice(0, match.index)).length, clean.length);
  const lineStart = start === 0 ? 0 : clean.lastIndexOf('\n', start - 1) + 1;
  const lineEnd = clean.indexOf('\n', start + (clean === text ? Math.max(0, match.length - 1) : 0));
  const rest = clean.slice(start, lineEnd < 0 ? undefined : lineEnd);
  return clip(clipStart(clean.slice(lineStart, start), BEFORE_CHARS) + rest, EXCERPT_CHARS);
}

/** The line that shares most words with a pattern that did not match, else the end of the text. */
export function nearestText(text: string, pattern: string, redact: Redact): string {
  const clean = redact(text).trimEnd();
  const words = new Set(
    pattern
      .replace(/\\./g, ' ')
      .toLowerCase()
      .match(/[\p{L}\d_]{3,}/gu),
  );
  let best = { line: '', shared: 0 };
  for (const line of clean.slice(-NEAREST_CHARS).split('\n')) {
    const lower = line.toLowerCase();
    const shared = [...words].filter((word) => lower.includes(word)).length;
    if (shared >= best.shared) best = { line, shared };
  }
  return best.shared > 0 ? clip(best.line, EXCERPT_CHARS) : clipStart(clean, EXCERPT_CHARS);
}
