import type { Fault } from './problem.js';

/** For an unexpected token V8 gives no position, only the ten characters on each side. */
function offsetOf(text: string, reason: string): number {
  const position = /at position (\d+)/.exec(reason)?.[1];
  if (position !== undefined) return Number(position);
  if (reason.includes('end of JSON')) return text.length;
  const [, token = '', cut, around = ''] =
    /^Unexpected token '(.)', (\.\.\.)?"(.*)"(?:\.\.\.)? is not/s.exec(reason) ?? [];
  return cut ? text.indexOf(around) + 10 : Math.max(0, text.indexOf(token));
}

function usualCause(text: string, offset: number): string | undefined {
  const rest = text.slice(offset, offset + 9);
  if (text.trim() === '') return 'the file is empty';
  if (rest.startsWith('```')) return 'remove this Markdown fence';
  if (/^(\/[/*]|#)/.test(rest)) return 'remove this comment';
  if (/^[\]}]/.test(rest) && text.slice(0, offset).trimEnd().endsWith(','))
    return 'remove the comma before this bracket';
  if (/^['\u2018\u2019\u201c\u201d]/.test(rest)) return 'use plain double quotes';
  return /^(NaN|Infinity|None|True|False)\b/.test(rest) ? 'write null, true, false or a number here' : undefined;
}

/** Where and why `JSON.parse` refused `text`. Its own message quotes the text, which may hold a secret. */
export function jsonFault(text: string, reason: string): Fault {
  const offset = offsetOf(text, reason);
  const cause = usualCause(text, offset) ?? reason.replace(/( in JSON)? at position.*|, (\.\.\.)?".*/s, '');
  return { offset, message: `Not valid JSON: ${cause}.` };
}
