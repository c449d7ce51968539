import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { endpointOf } from '../../../src/connectors/model/endpoint.js';
import { PROVIDERS } from '../../../src/connectors/model/providers.js';
import { modelServer, verdictText } from '../../support/model-server.js';
import { checkNamed, noBundledModel, skill, table, workbench } from '../../support/workbench.js';

const PASS = { text: verdictText([{ name: 'looks_right', passed: true }]) };
const refusal = (json) => ({ http: { status: 400, json } });

async function validate(type, fields, { answer = () => PASS, path = '', ...options } = {}) {
  const server = await modelServer(answer);
  onTestFinished(server.close);
  const bench = await workbench({
    seed: 'CREATE TABLE t AS SELECT hex(randomblob(15000)) AS note',
    files: { ...noBundledModel, ...skill('mine', {}) },
    agent: { models: { main: server.entry(type, { base_url: server.url + path, ...fields }) } },
    ...options,
  });
  const report = await bench.check([table('t')]);
  return { report, requests: server.requests, message: checkNamed(report, 'mine')?.message };
}

describe('an entry with only a type and a model', () => {
  const endpoint = (type, env, config) => endpointOf('m', PROVIDERS[type], { model: 'x', ...config }, env);

  it.each([
    ['deepseek', 'DEEPSEEK_API_KEY', 'https://api.deepseek.com'],
    ['qwen', 'QWEN_API_KEY', 'https://dashscope.aliyuncs.com/compatible-mode/v1'],
    ['gemini', 'GEMINI_API_KEY', 'https://generativelanguage.googleapis.com/v1beta/openai'],
  ])('of %s takes %s, for its own server alone', (type, variable, baseURL) => {
    const env = { [variable]: 'theirs', OPENAI_API_KEY: 'not theirs' };
    expect(endpoint(type, env)).toMatchObject({ baseURL, apiKey: 'theirs', takesSdkVariables: false });
    expect(endpoint(type, env, { baseUrl: `${baseURL}/` })).toMatchObject({ baseURL, apiKey: 'theirs' });
    expect(endpoint(type, env, { baseUrl: 'http://127.0.0.1:1' }).apiKey).toBe('none');
    expect(() => endpoint(type, { OPENAI_API_KEY: 'not theirs' })).toThrow(/no api_key, and \w+_API_KEY is not set/);
  });

  it('needs no key for Ollama, and an address for Azure', () => {
    expect(endpoint('ollama', {}).baseURL).toBe('http://localhost:11434/v1');
    expect(() => endpoint('azure', {})).toThrow('no base_url, and AZURE_OPENAI_ENDPOINT is not set');
    const env = { AZURE_OPENAI_ENDPOINT: 'https://r.example/', AZURE_OPENAI_API_KEY: 'k' };
    expect(endpoint('azure', env)).toMatchObject({
      baseURL: 'https://r.example/openai/v1',
      headers: { 'api-key': 'k' },
    });
  });

  it.each([['codex'], ['claude', { authType: 'subscription' }]])('refuses %s, which needs a login', (type, config) => {
    expect(() => endpoint(type, {}, config)).toThrow('needs a login');
  });
});

it.each([
  ['gemini', '/v1beta', {}, '/v1beta/openai/chat/completions', {}],
  ['ollama', '', {}, '/v1/chat/completions', {}],
  ['kimi_coding', '/coding/', {}, '/coding/v1/messages', {}],
  ['openai', '/deployments/d?api-version=X', {}, '/deployments/d/chat/completions', { 'api-version': 'X' }],
  [
    'azure',
    '',
    { api_version: '2025-01-01' },
    '/openai/deployments/test-model/chat/completions',
    { 'api-version': '2025-01-01' },
  ],
  ['azure', '/openai/v1/chat/completions', {}, '/openai/v1/chat/completions', {}],
])('%s at "%s" is called at the right address', async (type, path, fields, called, query) => {
  const { report, requests } = await validate(type, fields, { path });
  expect(report.status).toBe('passed');
  expect([requests[0].path, requests[0].query]).toEqual([called, query]);
  if (type !== 'azure') return;
  expect([requests[0].headers['api-key'], requests[0].headers.authorization]).toEqual([
    'sk-test-0123456789',
    undefined,
  ]);
});

it("drops LiteLLM's prefix from an OpenRouter model", async () => {
  const { requests } = await validate('openrouter', { model: 'openrouter/qwen/qwen3' });
  expect(requests[0].body.model).toBe('qwen/qwen3');
});

describe.each(['deepseek', 'openai', 'claude'])('a server of type %s', (type) => {
  it("gets the entry's headers and fields, and none of the environment's", async () => {
    for (const sdk of ['OPENAI', 'ANTHROPIC'])
      vi.stubEnv(`${sdk}_CUSTOM_HEADERS`, 'Authorization: Bearer from-env\nX-Team: from-env');
    vi.stubEnv('OPENAI_ORG_ID', 'from-env');
    onTestFinished(() => void vi.unstubAllEnvs());
    const { requests } = await validate(type, {
      default_headers: { 'X-App': 7 },
      top_p: 0.5,
      extra_body: { top_k: 3 },
    });
    expect(requests[0]).toMatchObject({ headers: { 'x-app': '7' }, body: { top_p: 0.5, top_k: 3 } });
    expect(JSON.stringify(requests[0].headers)).toMatch(/^(?!.*from-env).*sk-test-0123456789/);
  });

  it('gives no verdict once it has cut the prompt', async () => {
    const tools = [{ name: 'read_query', input: { sql: 'select note from t' } }];
    const reply = (tokens) => ({
      choices: [{ message: { content: PASS.text } }],
      content: [{ type: 'text', text: PASS.text }],
      usage: { prompt_tokens: tokens, input_tokens: tokens },
    });
    const counting = (tokens) => ({
      answer: (_, call) => (call === 1 ? { tools } : { http: { json: reply(tokens) } }),
    });
    expect((await validate(type, {}, counting(2048))).message).toMatch(/read only 2,048 tokens.*cut the prompt/);
    expect((await validate(type, {}, counting(9000))).report.status).toBe('passed');
  });
});

it('meets what a reasoning model asks for, one refusal at a time', async () => {
  const error = (param, message) => refusal({ error: { param, message } });
  function answer(body) {
    if (body.max_tokens) return error('max_tokens', "Use 'max_completion_tokens' instead.");
    if ('temperature' in body) return error('temperature', "Unsupported value: 'temperature' does not support 0.");
    return body.reasoning_effort === 'none' ? PASS : error('reasoning_effort', 'Not with function tools.');
  }
  const { report, requests } = await validate('openai', { temperature: 0, reasoning_effort: 'low' }, { answer });
  expect([report.status, requests.length, requests[0].body.reasoning_effort]).toEqual(['passed', 4, 'low']);
});

it.each([[[{ error: { message: 'API key not valid' } }]], [{ message: 'API key not valid' }]])(
  'quotes an error that comes as %j',
  async (json) => {
    expect((await validate('gemini', {}, { answer: () => refusal(json) })).message).toContain('400 API key not valid');
  },
);

it.each(['Looks fine.', ''])("hands DeepSeek's reasoning back when it asks again after %j", async (content) => {
  const prose = { http: { json: { choices: [{ message: { role: 'assistant', content, reasoning_content: 'hm' } }] } } };
  const { requests } = await validate('deepseek', {}, { answer: (_, call) => (call === 1 ? prose : PASS) });
  expect(requests[1].body.messages.at(-2)).toMatchObject({
    content: content || '(no answer)',
    reasoning_content: 'hm',
  });
});
