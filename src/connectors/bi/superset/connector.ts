import { z } from 'zod';
import { eitherCase, keyword, text } from '../../../support/schema.js';
import { defineConnector } from '../../connector.js';
import { HttpClient } from '../../http/http-client.js';
import { bearerAuth } from '../../http/session.js';
import { baseUrlSchema } from '../../http/url.js';
import type { BiClient } from '../bi-client.js';
import { refusesToken } from './replies.js';
import { SupersetClient } from './superset-client.js';

const provider = keyword(['db', 'ldap']);

const configSchema = eitherCase(
  z.object({
    apiBaseUrl: baseUrlSchema.describe("The server's URL, with or without /api/v1."),
    username: text,
    password: text,
    provider: provider.optional().describe('Where Superset looks the account up. The default is db.'),
    extra: z.object({ provider: provider.optional() }).nullish().describe('Where Datus keeps the provider.'),
  }),
);

const loginReply = z.object({ access_token: z.string().min(1) });

export const supersetConnector = defineConnector(configSchema, (config, host): Promise<BiClient> => {
  const { apiBaseUrl, username, password } = config;
  host.addSecret(password);
  const http: HttpClient = new HttpClient({
    product: 'Superset',
    baseUrl: apiBaseUrl,
    apiSuffix: /\/api(\/v1)?$/,
    timeoutMs: host.settings.httpTimeoutSeconds * 1000,
    async auth(signal) {
      const body = { username, password, provider: config.provider ?? config.extra?.provider ?? 'db', refresh: false };
      const request = { path: '/api/v1/security/login', body, signal, anonymous: true, safe: true };
      const reply = await http.json({ method: 'POST', ...request }, loginReply);
      return bearerAuth(reply.access_token, (secret) => host.addSecret(secret));
    },
    isExpired: refusesToken,
  });
  return Promise.resolve(new SupersetClient(http));
});
