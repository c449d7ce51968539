import { z } from 'zod';
import { ruleSchema } from '../rules/rule.js';
import { eitherCase, keyword, listOf, numeric, readBoolean, text } from '../support/schema.js';
import { TARGET_TYPES } from '../targets/target.js';

const TABLE_FIELDS = ['database', 'schema', 'table', 'tablePattern'] as const;

const targetFilter = z
  .strictObject({
    type: keyword(TARGET_TYPES).optional().describe('table also matches the destination of a transfer.'),
    database: text.optional().describe("The table's database, or its datasource."),
    schema: text.optional(),
    table: text.optional(),
    tablePattern: text.optional().describe('An fnmatch glob on the name of the table, such as finance_*.'),
  })
  .superRefine((filter, context) => {
    if (filter.type === undefined || filter.type === 'table' || filter.type === 'transfer') return;
    for (const field of TABLE_FIELDS.filter((name) => filter[name] !== undefined)) {
      context.addIssue({
        code: 'custom',
        path: [field],
        message: `Only tables and transfers have this field, not a ${filter.type}.`,
      });
    }
  });

export const targetFilterSchema = eitherCase(targetFilter, { db_schema: 'schema' });
export type TargetFilter = z.output<typeof targetFilter>;

/** YAML 1.1 tools write `off` as false. */
export const skillSeveritySchema = z.preprocess(
  (value) => (readBoolean(value) === false ? 'off' : value),
  keyword(['blocking', 'review', 'advisory', 'off']),
);

/** A list, one name, or names with commas between them. */
export const agentListSchema = z.preprocess(
  (value) => (typeof value === 'string' ? value.split(',').map((name) => name.trim()) : value),
  listOf(text),
);

const sharedFields = {
  name: text.optional().describe("Defaults to the folder's name. A skill shadows later ones of the same name."),
  description: z.unknown().optional().describe('What the skill checks.'),
  model: text.optional().describe('A key of agent.models. Defaults to agent.target.'),
};

/** Keys that are not listed are other tools', and are ignored. */
export const validatorSkillSchema = eitherCase(
  z.object({
    ...sharedFields,
    kind: keyword(['validator']).describe('Makes the skill a validator.'),
    severity: skillSeveritySchema
      .optional()
      .describe('blocking forces a retry, and review one at most. The default is advisory.'),
    mode: keyword(['llm', 'rules']).default('llm').describe('rules needs no model; llm runs the rules, then the body.'),
    allowedAgents: agentListSchema.default([]).describe('Agent aliases or classes. Empty means every agent.'),
    targets: listOf(targetFilterSchema).default([]).describe('Any one filter is enough. Empty means every target.'),
    rules: listOf(ruleSchema).default([]).describe('Checks that need no model.'),
  }),
  { 'allowed-agents': 'allowedAgents' },
);

export const judgeSkillSchema = eitherCase(
  z.object({
    ...sharedFields,
    kind: keyword(['judge']).describe('Makes the skill a judge for semantic and multi_judge rules.'),
    prompt: text.optional().describe('A prompt template, sent in place of the standard prompt.'),
    promptPath: text.optional().describe('A file that holds the prompt template.'),
    timeoutSeconds: numeric(z.number().positive()).optional().describe('Time for one verdict.'),
  }),
  { prompt_template: 'prompt', template: 'prompt' },
);
