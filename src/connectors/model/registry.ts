import type { Environment } from '../../support/environment.js';
import { defineConnector, type Connector } from '../connector.js';
import { anthropicModel } from './anthropic.js';
import { chatConfigSchema, messagesConfigSchema, type ModelConfig } from './config.js';
import { endpointOf } from './endpoint.js';
import type { Model } from './model.js';
import { openAiModel } from './openai.js';
import { PROVIDERS, type Provider } from './providers.js';

function connectorOf(provider: Provider, env: Environment): Connector<Model> {
  const [schema, open] =
    provider.api === 'chat' ? [chatConfigSchema, openAiModel] : [messagesConfigSchema, anthropicModel];
  return defineConnector<ModelConfig, Model>(schema, async (config, host) =>
    open(endpointOf(host.name, provider, config, env)),
  );
}

/** `env` holds the providers' usual keys. */
export function modelConnectors(env: Environment): Readonly<Record<string, Connector<Model>>> {
  return Object.fromEntries(Object.entries(PROVIDERS).map(([type, provider]) => [type, connectorOf(provider, env)]));
}

/** For reading their schemas. */
export const MODEL_CONNECTORS = modelConnectors({});
