import { z } from 'zod';
import { keyword, listOf } from '../../support/schema.js';
import { commonRuleFields } from '../family.js';

export const SIGNAL_NAMES = [
  'empty',
  'null_column',
  'loaded_twice',
  'unmatched_value',
  'unmatched_join',
  'fan_out',
  'repeated_rows',
  'arbitrary_value',
  'ungrouped_or',
] as const;

export type SignalName = (typeof SIGNAL_NAMES)[number];

export const plausibleRuleSchema = z
  .strictObject({
    type: z.literal('plausible'),
    ...commonRuleFields,
    except: listOf(keyword(SIGNAL_NAMES)).optional().describe('The signals to leave out.'),
  })
  .describe('Looks in the data for signs that a table, or the SQL that built it, is wrong.');

export type PlausibleRule = z.output<typeof plausibleRuleSchema>;
