import { z } from 'zod';
import { eitherCase, numeric, text, unlessEmpty } from '../../support/schema.js';

/** The conversation and the reading of its replies depend on these. */
const OUR_FIELDS = ['model', 'messages', 'system', 'tools', 'stream'];

const header = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/);
const headerValue = z.coerce
  .string()
  .trim()
  .regex(/^[\t -~\x80-\xff]*$/, 'must be one line of Latin-1 text');

const commonFields = {
  model: text.describe("The provider's name for the model. On Azure, the deployment."),
  apiKey: unlessEmpty(text).describe("On the provider's own server, defaults to its usual variable."),
  baseUrl: unlessEmpty(z.url({ protocol: /^https?$/, error: 'must be an http or https URL' })).describe(
    'Another server that speaks the same API.',
  ),
  authType: unlessEmpty(text).describe('Only api_key can be used.'),
  temperature: unlessEmpty(numeric(z.number().min(0))).describe("Defaults to the provider's."),
  topP: unlessEmpty(numeric(z.number().min(0).max(1))).describe("Defaults to the provider's."),
  defaultHeaders: z.record(header, headerValue).optional().describe('Headers for every request.'),
  extraBody: z
    .record(z.string(), z.unknown())
    .refine((body) => OUR_FIELDS.every((field) => !(field in body)), `must not set ${OUR_FIELDS.join(', ')}`)
    .optional()
    .describe('More fields for the body of every request.'),
};

const ALIASES = { headers: 'defaultHeaders', extra_headers: 'defaultHeaders' };

export const messagesConfigSchema = eitherCase(z.object(commonFields), ALIASES);

export const chatConfigSchema = eitherCase(
  z.object({
    ...commonFields,
    reasoningEffort: unlessEmpty(text).describe('Such as none, low or high.'),
    apiVersion: unlessEmpty(text).describe('Sent as api-version in the query, for Azure.'),
  }),
  { ...ALIASES, azure_endpoint: 'baseUrl' },
);

export type ModelConfig = z.output<typeof chatConfigSchema>;
