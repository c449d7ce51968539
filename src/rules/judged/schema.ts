import { z } from 'zod';
import { keyword, listOf, text } from '../../support/schema.js';
import { commonRuleFields } from '../family.js';
import { scoreFields } from '../scored.js';

const judgedFields = {
  criteria: text.optional().describe('What the judge is to look for.'),
  expectedMessages: z.unknown().optional().describe('A reference answer: text, or a list of messages.'),
  ...scoreFields,
  ...commonRuleFields,
};

const semantic = z.strictObject({
  type: z.literal('semantic'),
  judgeAgent: text.describe('The name of a judge in the skill directories.'),
  ...judgedFields,
});

const multiJudge = z.strictObject({
  type: z.literal('multi_judge'),
  judges: listOf(text, { min: 1 }).describe('The names of the judges on the panel.'),
  consensus: keyword(['mean', 'min', 'max', 'majority']).default('mean').describe('How their scores become one.'),
  ...judgedFields,
});

export const judgedRuleSchemas = [semantic, multiJudge] as const;

export type JudgedRule = z.output<(typeof judgedRuleSchemas)[number]>;
export type Consensus = z.output<typeof multiJudge>['consensus'];

export function judgesOf(rule: JudgedRule): string[] {
  return rule.type === 'semantic' ? [rule.judgeAgent] : rule.judges;
}
