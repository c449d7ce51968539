import { clip, clipStart, oneLine } from '../../support/text.js';

const TRACEBACK = 'Traceback (most recent call last)';
const ERROR_LINE = /\b(ERROR|FATAL|CRITICAL|\w*(Error|Exception):)/;
// eslint-disable-next-line no-control-regex -- colour codes start with one
const COLOUR = /\u001b\[[\d;]*m/g;
const SUMMARY_CHARS = 300;

/** An exception that only says that a program ended badly. The program's own output says why. */
const BAD_EXIT =
  /command failed|non-?zero exit|exit (code|status)|returned a failure|container failed|cannot execute:/i;
/** What an operator logs around its program's output. */
const OUTPUT_STARTS = /^(Output:|Running command: .*)$/;
const OUTPUT_ENDS = /^(Command exited with return code|Task failed with exception)/;
const COMPLAINT = /(error|exception|fatal)(:| in )|does not exist|not found|no such|denied/i;
const LOG_PREFIX = /^\[[^\]]{1,40}\] (\{[^}]{1,80}\} )?[A-Z]{4,8}( -)? /;

const messageIn = (line: string): string => line.replace(LOG_PREFIX, '');

/** The last complaint of the program whose exit was raised, else its last words, else -1. */
function complaintIndex(lines: readonly string[]): number {
  const messages = lines.map((line) => messageIn(line.slice(0, 500)));
  const start = messages.findLastIndex((message) => OUTPUT_STARTS.test(message));
  const end = lines.findIndex(
    (line, index) => index > start && (line.startsWith(TRACEBACK) || OUTPUT_ENDS.test(messages[index]!)),
  );
  const isOutput = (index: number): boolean => index > start && index < end;
  const complaint = messages.findLastIndex((message, index) => isOutput(index) && COMPLAINT.test(message));
  return complaint < 0 && start >= 0 && isOutput(end - 1) ? end - 1 : complaint;
}

/** The line that names the last exception or what lay behind it, else the last line that speaks of an error, else -1. */
function causeIndex(lines: readonly string[]): number {
  const traceback = lines.findLastIndex((line) => line.includes(TRACEBACK));
  const exception = traceback < 0 ? -1 : lines.findIndex((line, index) => index > traceback && /^\S/.test(line));
  if (exception < 0) return lines.findLastIndex((line) => ERROR_LINE.test(line.slice(0, 500)));
  const complaint = BAD_EXIT.test(lines[exception]!) ? complaintIndex(lines) : -1;
  return complaint < 0 ? exception : complaint;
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
  return clip(oneLine(messageIn(line)), SUMMARY_CHARS) || undefined;
}
