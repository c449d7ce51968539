import { z } from 'zod';
import { keyword } from '../../support/schema.js';
import { commonRuleFields } from '../family.js';

const chartsLinked = z
  .strictObject({ type: z.literal('charts_linked'), ...commonRuleFields })
  .describe('A dashboard has charts, and none of its tiles is a placeholder.');

const chartsRun = z
  .strictObject({
    type: z.literal('charts_run'),
    ...commonRuleFields,
    onEmpty: keyword(['warn', 'fail', 'pass']).default('warn').describe('What a chart with no data does to the check.'),
  })
  .describe('The query of a chart, or of each chart of a dashboard, runs without error.');

export const biRuleSchemas = [chartsLinked, chartsRun] as const;

export type BiRule = z.output<(typeof biRuleSchemas)[number]>;
export type ChartsRunRule = z.output<typeof chartsRun>;
