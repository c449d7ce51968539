import { valueAt } from '../files/check-schema.js';
import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { isRecord } from '../support/objects.js';

export interface Entry {
  fields: Record<string, unknown>;
  at: KeyPath;
}

function entriesOf(list: unknown, at: KeyPath): Entry[] {
  const entries: Entry[] = [];
  (Array.isArray(list) ? list : [list]).forEach((fields: unknown, index) => {
    if (isRecord(fields)) entries.push({ fields, at: [...at, index] });
  });
  return entries;
}

/** The objects in the list at `at`, however faulty the rest of the file is. */
export function entriesAt(root: unknown, at: KeyPath): Entry[] {
  return entriesOf(valueAt(root, at), at);
}

/** The same for a list inside an entry. */
export function entriesIn({ fields, at }: Entry, path: KeyPath): Entry[] {
  return entriesOf(valueAt(fields, path), [...at, ...path]);
}

export function pairsAt(root: unknown, at: KeyPath): [string, unknown][] {
  const section = valueAt(root, at);
  return isRecord(section) ? Object.entries(section) : [];
}

export function wordOf(value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}

/** A problem for each entry whose `key` repeats that of an earlier one. */
export function repeats(source: Source, entries: readonly Entry[], key: string, level?: Problem['level']): Problem[] {
  const first = new Map<string, KeyPath>();
  return entries.flatMap(({ fields, at }) => {
    const word = wordOf(fields[key]);
    if (word === undefined) return [];
    const earlier = first.get(word);
    if (earlier === undefined) first.set(word, at);
    if (earlier === undefined) return [];
    return problemAt(
      source,
      [...at, key],
      `Duplicate ${key} "${word}": ${source.locate(earlier).path} has it too.`,
      level,
    );
  });
}
