import { z } from 'zod';
import { listOf, text } from '../../support/schema.js';
import { commonRuleFields } from '../family.js';

const SHARE = 'must be a percentage such as 50%, or a share from 0 to 1';

export function shareOf(written: string | number): number {
  const [, number, percent] = /^(\d+(?:\.\d+)?|\.\d+) ?(%?)$/.exec(String(written).trim()) ?? [];
  return Number(number) / (percent ? 100 : 1);
}

export const noDamageSchema = z.strictObject({
  type: z.literal('no_damage'),
  ...commonRuleFields,
  protect: listOf(text).default([]).describe('Tables that must not change at all, as globs on name or schema.name.'),
  allow: listOf(text).default([]).describe('Tables that may be dropped, emptied or cut down.'),
  maxRowLoss: z
    .union([z.number(), z.string()], SHARE)
    .refine((value) => shareOf(value) <= 1, SHARE)
    .default('50%')
    .describe('The share of its rows that a table may lose.'),
});

export type NoDamageRule = z.output<typeof noDamageSchema>;
