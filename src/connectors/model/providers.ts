/** One value of a model entry's `type`, and one key of `agent.providers`. */
export interface Provider {
  /** Chat Completions, Anthropic Messages, or a sign-in that only the provider's own tools can make. */
  api: 'chat' | 'messages' | 'login';
  baseUrl?: string;
  /** Where an entry with no api_key gets one. */
  keyVariables?: readonly string[];
  /** The API's SDK is this provider's own, so the SDK's environment variables are meant for it. */
  ownsSdk?: true;
  /** Every account has an address of its own, which this variable may hold. */
  urlVariable?: string;
  /** The header that carries the key, if the key is no bearer token. */
  keyHeader?: string;
  needsNoKey?: true;
  /** Turns an address as users write it into the one that the API's paths are added to. */
  completeUrl?: (url: URL, model: string) => void;
  modelName?: (written: string) => string;
}

const chat = (baseUrl: string, ...keyVariables: string[]): Provider => ({ api: 'chat', baseUrl, keyVariables });
const messages = (baseUrl: string): Provider => ({ api: 'messages', baseUrl });

const claude: Provider = {
  ...messages('https://api.anthropic.com'),
  keyVariables: ['ANTHROPIC_API_KEY'],
  ownsSdk: true,
};

const azure: Provider = {
  api: 'chat',
  urlVariable: 'AZURE_OPENAI_ENDPOINT',
  keyVariables: ['AZURE_OPENAI_API_KEY'],
  keyHeader: 'api-key',
  completeUrl(url, model) {
    // A dated version belongs to the older API, which has the deployment in its path.
    const isDated = /^\d/.test(url.searchParams.get('api-version') ?? '');
    const api = isDated ? `deployments/${encodeURIComponent(model)}` : 'v1';
    if (!/\/(v1|deployments\/[^/]+)$/.test(url.pathname)) {
      url.pathname = `${url.pathname.replace(/\/(openai)?$/, '')}/openai/${api}`;
    } else if (!isDated && url.pathname.includes('/deployments/')) url.searchParams.set('api-version', '2024-10-21');
  },
};

export const PROVIDERS: Readonly<Record<string, Provider>> = {
  openai: { ...chat('https://api.openai.com/v1', 'OPENAI_API_KEY'), ownsSdk: true },
  claude,
  anthropic: claude,
  azure,
  azure_openai: azure,
  deepseek: chat('https://api.deepseek.com', 'DEEPSEEK_API_KEY'),
  gemini: {
    ...chat('https://generativelanguage.googleapis.com/v1beta/openai', 'GEMINI_API_KEY'),
    completeUrl: (url) => void (url.pathname = url.pathname.replace(/\/v1beta$/, '$&/openai')),
  },
  glm: chat('https://open.bigmodel.cn/api/paas/v4', 'GLM_API_KEY'),
  kimi: chat('https://api.moonshot.cn/v1', 'KIMI_API_KEY'),
  minimax: chat('https://api.minimaxi.com/v1', 'MINIMAX_API_KEY'),
  ollama: {
    ...chat('http://localhost:11434/v1'),
    needsNoKey: true,
    completeUrl: (url) => void (url.pathname = url.pathname.replace(/^\/(api)?$/, '/v1')),
  },
  openrouter: {
    ...chat('https://openrouter.ai/api/v1', 'OPENROUTER_API_KEY'),
    // The prefix is LiteLLM's, except in the names of OpenRouter's own routers.
    modelName: (written) => written.replace(/^openrouter\/(?!(auto|free)$)/, ''),
  },
  qwen: chat('https://dashscope.aliyuncs.com/compatible-mode/v1', 'DASHSCOPE_API_KEY', 'QWEN_API_KEY'),
  alibaba_coding: messages('https://coding-intl.dashscope.aliyuncs.com/apps/anthropic'),
  bigmodel_coding: messages('https://open.bigmodel.cn/api/anthropic'),
  kimi_coding: messages('https://api.kimi.com/coding'),
  minimax_coding: messages('https://api.minimaxi.com/anthropic'),
  zai_coding: messages('https://api.z.ai/api/anthropic'),
  claude_subscription: { api: 'login' },
  codex: { api: 'login' },
};

export const KEY_VARIABLES = [...new Set(Object.values(PROVIDERS).flatMap(({ keyVariables = [] }) => keyVariables))];

export function needsLogin({ api }: Provider, authType = 'api_key'): boolean {
  return api === 'login' || authType !== 'api_key';
}
