import { z } from 'zod';
import { count, eitherCase, text } from '../../../support/schema.js';
import { defineConnector } from '../../connector.js';
import { HttpClient } from '../../http/http-client.js';
import { basicAuth, bearerAuth } from '../../http/session.js';
import { baseUrlSchema } from '../../http/url.js';
import type { BiClient } from '../bi-client.js';
import { GrafanaApi } from './grafana-api.js';
import { GrafanaClient } from './grafana-client.js';

// `${VAR:-}` gives "" for the kind of credential that is not in use.
const optionalText = z.preprocess((value) => (value === '' ? undefined : value), text.optional()).optional();

const configSchema = eitherCase(
  z
    .object({
      apiBaseUrl: baseUrlSchema.describe("The server's URL, with or without /api."),
      apiKey: optionalText.describe('A service account token. It wins over username and password.'),
      username: optionalText,
      password: optionalText,
      orgId: count.optional().describe("The organization, when it is not the account's current one."),
    })
    .refine(({ apiKey, username, password }) => apiKey !== undefined || !username === !password, {
      message: 'needs both username and password, or api_key',
    }),
);

export const grafanaConnector = defineConnector(configSchema, (config, host): Promise<BiClient> => {
  const { apiBaseUrl, apiKey, username, password, orgId } = config;
  const addSecret = (secret: string): void => host.addSecret(secret);
  if (password) addSecret(password);
  const basic = username && password ? basicAuth(username, password, addSecret) : {};
  const http = new HttpClient({
    product: 'Grafana',
    baseUrl: apiBaseUrl,
    apiSuffix: /\/api$/,
    timeoutMs: host.settings.httpTimeoutSeconds * 1000,
    auth: {
      ...(apiKey ? bearerAuth(apiKey, addSecret) : basic),
      ...(orgId !== undefined && { 'x-grafana-org-id': String(orgId) }),
    },
  });
  return Promise.resolve(new GrafanaClient(new GrafanaApi(http)));
});
