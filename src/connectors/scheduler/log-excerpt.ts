import { clip, clipStart, oneLine } from '../../support/text.js';

const TRACEBACK = 'Traceback (most recent call last)';
const ERROR_LINE = /\b(ERROR|FATAL|CRITICAL|\w*(Error|Exception):)/;
// eslint-disable-next-line no-control-regex -- colour codes start with one
const COLOUR = /\u001b\[[\d;]*m/g;
const SUMMARY_CHARS = 300;

/** The line that names the last exception, else the last line that speaks of an error, else -1. */
function causeIndex(lines: readonly string[]): number {
  const traceback = lines.findLastIndex((line) => line.includes(TRACEBACK));
  const exception = traceback < 0 ? -1 : lines.findIndex((line, index) => index > traceback && /^\S/.test(line));
  return exception >= 0 ? exception : lines.findLastIndex((line) => ERROR_LINE.test(line.slice(0, 500)));
}

/** The end of a log in at most `max` characters. The cause stays in view, however much was logged after it. */
export function logExcerpt(log: string, max: number, redact: (text: string) => string): string {
  // Redacting comes first, as half of a secret would no longer be recognised.
  const text = redact(log.replace(COLOUR, '')).replaceAll('\r\n', '\n').trimEnd();
  if (text.length <= max) return text;
  const lines = text.split('\n');
  const index = causeIndex(lines);
  const fromCause = index < 0 ? '' : lines.slice(index).join('\n');
  if (fromCause.length <= max / 2) return clipStart(text, max);

  const quarter = Math.floor(max / 4);
  const before = clipStart(lines.slice(0, index).join('\n'), max - 2 * quarter - 2);
  return [before, clip(fromCause, quarter), clipStart(fromCause, quarter)].filter(Boolean).join('\n');
}

/** The one line of a log that says what went wrong, if there is one. */
export function causeOf(log: string): string | undefined {
  const lines = log.split('\n');
  const line = lines[causeIndex(lines)] ?? (lines.length === 1 ? log : '');
  return clip(oneLine(line), SUMMARY_CHARS) || undefined;
}
