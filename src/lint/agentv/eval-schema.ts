import { z } from 'zod';
import { isRecord } from '../../support/objects.js';
import { eitherCase, text } from '../../support/schema.js';
import { closest } from '../../support/suggest.js';

const BLOCK_TYPES = ['text', 'file'];

const contentBlock = z
  .looseObject({
    type: text.describe('text, or file.'),
    value: z.unknown().optional().describe('The text, or a path relative to the eval file.'),
  })
  .superRefine(({ type, value }, context) => {
    const meant = closest(type, BLOCK_TYPES);
    if (meant === undefined) return;
    if (meant !== type) {
      context.addIssue({ code: 'custom', path: ['type'], message: `"${type}" is not valid. Did you mean "${meant}"?` });
    } else if (typeof value !== 'string' || (type === 'file' && value.trim() === '')) {
      const message = `A ${type} block needs its ${type === 'file' ? 'path' : 'text'} here, as a string.`;
      context.addIssue({ code: 'custom', path: ['value'], message });
    }
  });

const CONTENT = 'Invalid content format. Expected a string or a list of content blocks.';

const message = eitherCase(
  z
    .looseObject({
      role: z.enum(['system', 'user', 'assistant', 'tool']).describe('Who speaks.'),
      content: z
        .union([z.string(), z.array(z.union([z.string(), contentBlock]))], CONTENT)
        .optional()
        .describe('Text, or a list of content blocks.'),
      toolCalls: z.array(z.unknown()).optional().describe('Tool calls, which may stand in place of content.'),
    })
    .refine(({ content, toolCalls }) => content !== undefined || toolCalls !== undefined, {
      path: ['content'],
      error: CONTENT,
      when: ({ value }) => isRecord(value),
    }),
);

const evalCase = eitherCase(
  z.looseObject({
    id: text.describe('Names the case. It is unique in the file.'),
    outcome: text.optional().describe('What a good answer achieves.'),
    inputMessages: z.array(message).describe('The conversation that the agent is given.'),
    expectedMessages: z.array(message).optional().describe('The reference answer.'),
  }),
  { expected_outcome: 'outcome' },
);

export const EvalFileSchema = z
  .looseObject({
    $schema: z.literal('agentv-eval-v2').optional().describe('Marks the file as an AgentV eval file.'),
    description: z.string().nullish().describe('What the cases test.'),
    target: text.nullish().describe('The target that runs the cases.'),
    evalcases: z.array(evalCase).describe('The cases.'),
  })
  .describe('An eval file of AgentV 2.');
