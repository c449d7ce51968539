import { defineConnector, type Connector } from '../connector.js';
import { anthropicModel } from './anthropic.js';
import { modelConfigSchema, type Variables } from './config.js';
import type { Model } from './model.js';
import { openAiModel } from './openai.js';

const MODELS = { openai: openAiModel, claude: anthropicModel, anthropic: anthropicModel };

/** `env` holds the providers' usual keys. */
export function modelConnectors(env: Variables): Readonly<Record<string, Connector<Model>>> {
  return Object.fromEntries(
    Object.entries(MODELS).map(([type, open]) => [
      type,
      defineConnector(modelConfigSchema, (config, host) => open(config, host.name, env)),
    ]),
  );
}

/** For reading their schemas. */
export const MODEL_CONNECTORS = modelConnectors({});
