import { z } from 'zod';
import { eitherCase, text } from '../../../support/schema.js';
import { baseUrlSchema } from '../../http/url.js';

// `${VAR:-}` leaves an empty value behind.
const optionalText = z.preprocess((value) => (value === '' ? undefined : value), text.optional()).optional();

export const airflowConfigSchema = eitherCase(
  z
    .object({
      apiBaseUrl: baseUrlSchema.describe('The web server, with or without /api/v1 or /api/v2.'),
      username: optionalText,
      password: optionalText,
      token: optionalText.describe('A bearer token, used instead of the username and password.'),
    })
    .refine(({ username, password, token }) => token !== undefined || !username === !password, {
      message: 'username and password go together',
    }),
  { api_key: 'token', apiKey: 'token' },
);

export type AirflowConfig = z.output<typeof airflowConfigSchema>;
