import { z } from 'zod';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';
import { eitherCase, numeric, text, unlessEmpty } from '../../support/schema.js';

export const modelConfigSchema = eitherCase(
  z.object({
    model: text.describe("The provider's name for the model."),
    apiKey: unlessEmpty(text).describe("Without base_url, defaults to the provider's usual variable."),
    baseUrl: unlessEmpty(z.url({ protocol: /^https?$/, error: 'must be an http or https URL' })).describe(
      'Another server that speaks the same API.',
    ),
    temperature: numeric(z.number().min(0)).optional().describe("Defaults to the provider's."),
  }),
);

export type ModelConfig = z.output<typeof modelConfigSchema>;

export type Variables = Readonly<Record<string, string | undefined>>;

/** Retries and time-outs are the caller's, and a redirect could carry the key to another host. */
export const SDK_OPTIONS = {
  maxRetries: 0,
  timeout: 2 ** 31 - 1,
  logLevel: 'off',
  fetchOptions: { redirect: 'manual' },
} as const;

/** The provider's key in the environment is never sent to another server. */
export function apiKeyOf({ apiKey, baseUrl }: ModelConfig, name: string, variable: string, env: Variables): string {
  const key = apiKey ?? (baseUrl === undefined ? env[variable] : 'none');
  if (key) return key;
  throw new ValidationHookError('config', `The model "${name}" has no api_key, and ${variable} is not set.`);
}

/** Both SDKs say only "Connection error", and keep the reason further down. */
export function connectionFailure(error: Error): ValidationHookError {
  let root: unknown = error;
  while (root instanceof Error && root.cause !== undefined) root = root.cause;
  return new ValidationHookError('unreachable', `Cannot reach the model: ${messageOf(root)}`, { cause: error });
}

/** The SDKs wrap a failure to connect, but pass on fetch's own error when the reply breaks off. */
export function brokeOff(error: unknown): error is Error {
  return error instanceof TypeError && error.message === 'terminated';
}

/** Some gateways send their errors with status 200. */
export function notAReply(api: string, body: unknown): Error {
  const failure = isRecord(body) ? body.error : undefined;
  if (failure) {
    const { message = failure, code } = isRecord(failure) ? failure : {};
    return Object.assign(new Error(messageOf(message)), typeof code === 'number' && { status: code });
  }
  return new ValidationHookError('bad_reply', `The server did not answer as the ${api} API does. Check base_url.`);
}
