import { runInNewContext } from 'node:vm';
import { systemCode } from '../../../support/errors.js';
import { isRecord, stringify } from '../../../support/objects.js';
import { parseJson } from '../../http/reply.js';
import type { Variable } from './dashboard-model.js';
import { NotRunnable } from './not-runnable.js';

export const ALL = '$__all';
const REGEX_MS = 1000;

export interface Option {
  text: string;
  value: string;
}

export const optionOf = (value: string): Option => ({ text: value, value });

export function textOf(value: unknown): string {
  return value == null ? '' : typeof value === 'string' ? value : stringify(value);
}

/** The options of a custom or interval variable: `a, Label : b`, or a JSON list. */
export function listedOptions(query: string, valuesFormat?: string): Option[] {
  if (valuesFormat === 'json') {
    const items = parseJson(query || '[]');
    if (!Array.isArray(items) || !items.every(isRecord))
      throw new NotRunnable('failed', 'it holds no JSON list of objects');
    return items.map(({ text, value }) => ({ text: textOf(text ?? value), value: textOf(value) }));
  }
  const items = query.split(/(?<!\\),/).filter(Boolean);
  return items.map((item) => {
    const parts = item.replaceAll('\\,', ',').split(' : ');
    const value = parts.pop()!.trim();
    return { text: parts.join(' : ').trim() || value, value };
  });
}

/** Runs `work` with a dashboard's `/pattern/flags`, or with a bare pattern, which must match the whole text. */
export function withRegex<T>(written: string, work: (regex: RegExp) => T): T {
  const [, source = written.startsWith('/') ? '(' : `^${written}$`, flags] =
    /^\/(.*)\/(g?i?m?y?s?)$/.exec(written) ?? [];
  try {
    // Only a script can be stopped in the middle of a match.
    return runInNewContext('run()', { run: () => work(new RegExp(source, flags)) }, { timeout: REGEX_MS }) as T;
  } catch (error) {
    if (error instanceof SyntaxError) throw new NotRunnable('failed', `its regex ${written} is not valid`);
    if (systemCode(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new NotRunnable('unsupported', `its regex ${written} backtracks too much, and was stopped`);
  }
}

/** Keeps the options that match. A capture group takes the option's place. */
export function extractOptions(options: Option[], written: string, side: keyof Option): Option[] {
  return withRegex(written, (regex) =>
    options.flatMap((option): Option[] => {
      regex.lastIndex = 0;
      const matches = regex.global
        ? [...option[side].matchAll(regex)]
        : [regex.exec(option[side])].filter((match) => match !== null);
      const [text, value] = ['text', 'value'].map((name) => matches.map(({ groups }) => groups?.[name]).find(Boolean));
      if (text ?? value) return [{ text: (text ?? value)!, value: (value ?? text)! }];
      if (matches[0]?.length === 1) return [option];
      return matches.map(([, captured = '']) => optionOf(captured));
    }),
  );
}

const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);
const firstNumber = (text: string): number => Number(/\d+/.exec(text)?.[0] ?? -1);

/** A variable's `sort` counts through these, each ascending and then descending, from 1. */
const ORDERS: ((a: string, b: string) => number)[] = [
  compare,
  (a, b) => firstNumber(a) - firstNumber(b),
  (a, b) => compare(a.toLowerCase(), b.toLowerCase()),
  (a, b) => a.localeCompare(b, 'en', { numeric: true, sensitivity: 'accent' }),
];

export function sortOptions(options: Option[], sort = 0): Option[] {
  const seen = new Set<string>();
  const distinct = options.filter(({ value }) => !seen.has(value) && seen.add(value));
  const order = ORDERS[Math.ceil(sort / 2) - 1];
  if (order) distinct.sort((a, b) => order(a.text, b.text));
  return order && sort % 2 === 0 ? distinct.reverse() : distinct;
}

/** What a browser selects as the page loads: what was saved if it is still on offer, else All, else the first. */
export function chooseAmong(options: Option[], { current, multi, includeAll }: Variable): Option[] | typeof ALL {
  const saved = [current?.value ?? []].flat();
  if (saved[0] === ALL && includeAll) return ALL;
  const kept = saved.flatMap((wanted) => options.find(({ value }) => value === wanted) ?? []);
  if (kept.length > 0) return multi ? kept : kept.slice(0, 1);
  const named = !multi && options.find(({ text }) => text === (current?.text ?? saved[0]));
  if (named) return [named];
  return includeAll ? ALL : options.slice(0, 1);
}
