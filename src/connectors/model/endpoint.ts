import type { Environment } from '../../support/environment.js';
import { ValidationHookError } from '../../support/errors.js';
import { withoutUndefined } from '../../support/objects.js';
import type { ModelConfig } from './config.js';
import { needsLogin, type Provider } from './providers.js';

/** Where and how one model is called. */
export interface Endpoint {
  model: string;
  /** With none, the SDK takes its own variable or its default. */
  baseURL: string | undefined;
  query: Record<string, string>;
  apiKey: string;
  /** By lower-case name. Null takes away a header of the SDK's. */
  headers: Record<string, string | null>;
  /** Whether the headers and ids in the SDK's environment variables are meant for this server. */
  takesSdkVariables: boolean;
  /** The entry's own fields for each request. */
  body: Record<string, unknown>;
}

function urlOf(written: string, provider: Provider, { model, apiVersion }: ModelConfig): URL {
  const url = new URL(written);
  url.pathname = url.pathname.replace(/\/+$/, '');
  // People paste the address of the call itself. Anthropic's SDK adds /v1 too.
  url.pathname = url.pathname.replace(provider.api === 'chat' ? /\/chat\/completions$/ : /\/v1(\/messages)?$/, '');
  if (apiVersion !== undefined) url.searchParams.set('api-version', apiVersion);
  provider.completeUrl?.(url, model);
  return url;
}

function keyHeaders({ api, keyHeader }: Provider, key: string): Endpoint['headers'] {
  if (keyHeader) return { authorization: null, [keyHeader]: key };
  return api === 'chat' ? { authorization: `Bearer ${key}` } : { 'x-api-key': key };
}

/** What the environment holds for a provider never goes to another server. */
export function endpointOf(name: string, provider: Provider, config: ModelConfig, env: Environment): Endpoint {
  const { urlVariable, keyVariables = [], ownsSdk = false } = provider;
  const lacks = (key: string, variable: string | undefined): ValidationHookError =>
    new ValidationHookError(
      'config',
      `The model "${name}" has no ${key}${variable ? `, and ${variable} is not set` : ''}.`,
    );
  if (needsLogin(provider, config.authType)) {
    throw new ValidationHookError(
      'unsupported',
      `The model "${name}" needs a login to a subscription, which validators cannot use. Choose a model with an api_key.`,
    );
  }
  const written = config.baseUrl ?? (urlVariable ? env[urlVariable] : provider.baseUrl);
  if (!written || !URL.canParse(written)) throw lacks('base_url', urlVariable);
  const url = urlOf(written, provider, config);
  if (url.username || url.password) {
    const message = `The base_url of the model "${name}" must not hold credentials. Use api_key or default_headers.`;
    throw new ValidationHookError('config', message);
  }
  const isProviders = provider.baseUrl === undefined || url.origin === new URL(provider.baseUrl).origin;
  const headers = Object.fromEntries(
    Object.entries(config.defaultHeaders ?? {}).map(([header, value]) => [header.toLowerCase(), value]),
  );
  const key = config.apiKey ?? keyVariables.map((variable) => isProviders && env[variable]).find(Boolean);
  const hasLogin = Object.keys(headers).some((header) => /^authorization$|api-key$/.test(header));
  if (!key && isProviders && !provider.needsNoKey && !hasLogin) throw lacks('api_key', keyVariables[0]);
  const apiKey = key ? key.trim() : 'none';
  const effort = config.reasoningEffort === 'off' ? 'none' : config.reasoningEffort;
  return {
    model: provider.modelName?.(config.model) ?? config.model,
    baseURL: ownsSdk && config.baseUrl === undefined ? undefined : url.origin + url.pathname.replace(/\/$/, ''),
    query: Object.fromEntries(url.searchParams),
    apiKey,
    headers: { ...((config.apiKey ?? provider.keyHeader) && keyHeaders(provider, apiKey)), ...headers },
    takesSdkVariables: ownsSdk && isProviders,
    body: {
      ...withoutUndefined({ temperature: config.temperature, top_p: config.topP, reasoning_effort: effort }),
      ...config.extraBody,
    },
  };
}

interface SdkOptions extends Pick<Endpoint, 'apiKey' | 'baseURL'> {
  defaultQuery: Endpoint['query'];
  defaultHeaders: Endpoint['headers'];
  maxRetries: number;
  timeout: number;
  logLevel: 'off';
  fetchOptions: { redirect: 'manual' };
}

/** For either SDK. Retries and time-outs are the caller's, and a redirect could carry the key to another host. */
export function sdkOptions({ apiKey, baseURL, query, headers }: Endpoint): SdkOptions {
  return {
    apiKey,
    baseURL,
    defaultQuery: query,
    defaultHeaders: headers,
    maxRetries: 0,
    timeout: 2 ** 31 - 1,
    logLevel: 'off',
    fetchOptions: { redirect: 'manual' },
  };
}
