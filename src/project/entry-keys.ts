import type { z } from 'zod';
import type { KeyPath } from '../files/problem.js';
import { isRecord, stringify } from '../support/objects.js';

/** We read these ourselves, before any product's schema. */
const COMMON_KEYS: unknown[] = ['type', 'default'];
const NO_VALUE = Symbol('fits no schema');

function withValue(value: unknown, [key, ...rest]: KeyPath, replacement: unknown): unknown {
  if (key === undefined || !isRecord(value)) return replacement;
  return { ...value, [key]: withValue(value[key], rest, replacement) };
}

/** Whether a key of an entry has any effect. Schemas have aliases and shorthands, so the sure way is to try. */
export function isRead(schema: z.ZodType, entry: unknown, key: KeyPath): boolean {
  const outcome = (value: unknown): string => {
    const { data, error } = schema.safeParse(value);
    return stringify(error?.issues ?? data);
  };
  const asWritten = outcome(entry);
  return (
    COMMON_KEYS.includes(key[0]) ||
    [NO_VALUE, undefined].some((other) => outcome(withValue(entry, key, other)) !== asWritten)
  );
}
