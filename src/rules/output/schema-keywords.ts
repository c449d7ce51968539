import type { FuncKeywordDefinition } from 'ajv';
import { isRecord } from '../../support/objects.js';

function canonical(value: unknown): string {
  const byKey = ([a]: [string, unknown], [b]: [string, unknown]): number => (a < b ? -1 : 1);
  return JSON.stringify(value, (_key, field: unknown) =>
    isRecord(field) ? Object.fromEntries(Object.entries(field).sort(byKey)) : field,
  );
}

/** Stand-ins for two of ajv's keywords. */
export const KEYWORDS: (FuncKeywordDefinition & { keyword: string })[] = [
  {
    // ajv compares every pair of objects, which freezes the host on a long list.
    keyword: 'uniqueItems',
    type: 'array',
    errors: false,
    error: { message: 'must NOT have duplicate items' },
    validate: (wanted: boolean, items: unknown[]) => !wanted || new Set(items.map(canonical)).size === items.length,
  },
  {
    // ajv divides exactly, so that 19.99 is no multiple of 0.01.
    keyword: 'multipleOf',
    type: 'number',
    errors: false,
    error: { message: ({ schema }) => `must be a multiple of ${String(schema)}` },
    validate: (step: number, value: number): boolean => {
      if (Number.isInteger(step)) return value % step === 0;
      const steps = value / step;
      return Math.abs(steps - Math.round(steps)) <= Math.abs(steps) * 2 * Number.EPSILON;
    },
  },
];
