import type { Connector } from '../connector.js';
import { anthropicConnector } from './anthropic.js';
import type { Model } from './model.js';
import { openAiConnector } from './openai.js';

export const MODEL_CONNECTORS: Readonly<Record<string, Connector<Model>>> = {
  openai: openAiConnector,
  claude: anthropicConnector,
  anthropic: anthropicConnector,
};
