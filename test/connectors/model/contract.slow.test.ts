import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { modelServer, verdictText } from '../../support/model-server.js';
import { checkNamed, noBundledModel, skill, statuses, table, workbench } from '../../support/workbench.js';

const PASS = { text: verdictText([{ name: 'looks_right', passed: true }]) };
const failure = (status, headers = {}, error = { message: 'busy' }) => ({ http: { status, headers, json: { error } } });

async function validate(type, steps, { fields, validators, signal, env, onServer } = {}) {
  const server = await modelServer((body, call) => (typeof steps === 'function' ? steps(body, call) : steps[call - 1]));
  onTestFinished(server.close);
  onServer?.(server);
  const bench = await workbench({
    seed: 'CREATE TABLE t (id INTEGER); INSERT INTO t VALUES (9007199254740993)',
    files: { ...noBundledModel, ...skill('mine', {}) },
    agent: { models: { main: server.entry(type, fields) } },
    validation: { validators },
    env,
  });
  return { server, report: await bench.check([table('t')], { signal }) };
}

describe.each(['openai', 'claude'])('the %s adapter, through the real SDK', (type) => {
  it('runs a tool loop, sends the key, and counts tokens', async () => {
    const tools = [
      { name: 'read_query', input: { sql: 'select id from t' } },
      { name: 'describe_table', input: { table: 'nope' } },
    ];
    const { server, report } = await validate(type, [{ tools }, PASS]);
    expect(statuses(report)).toEqual(['table_exists passed', 'looks_right passed']);
    expect(report.usage).toEqual({ inputTokens: 200, outputTokens: 40 });
    const [first, second] = server.requests;
    expect(first.headers.authorization ?? first.headers['x-api-key']).toContain('sk-test-0123456789');
    expect(first.body.model).toBe('test-model');
    expect(first.body.tools.map((tool) => tool.name ?? tool.function.name)).toEqual([
      'list_tables',
      'describe_table',
      'get_table_ddl',
      'read_query',
    ]);
    expect(JSON.stringify(second.body.messages)).toMatch(/9007199254740993.*nope does not exist/);
  });

  it.each([[{ text: '' }], [{ text: 'I cannot help.', stop: 'refusal' }]])('asks once more after %j', async (first) => {
    const { report } = await validate(type, [first, PASS]);
    expect(checkNamed(report, 'looks_right').status).toBe('passed');
  });

  it('never takes a reply that was cut off', async () => {
    const { server, report } = await validate(type, [{ ...PASS, stop: 'length' }]);
    expect(checkNamed(report, 'mine')).toMatchObject({ status: 'error', message: expect.stringMatching(/cut off/) });
    expect(server.requests).toHaveLength(1);
  });

  it('retries transient failures, and waits as long as Retry-After says', async () => {
    const times = [];
    const steps = [failure(429, { 'retry-after': '1' }), { http: { drop: true } }, PASS];
    const { report } = await validate(type, (_, call) => (times.push(performance.now()), steps[call - 1]));
    expect(report.status).toBe('passed');
    expect(times).toHaveLength(3);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(990);
  });

  it('retries a reply that breaks off, and an error sent with status 200', async () => {
    const stream = (response) => response.write('{"id":', () => response.destroy());
    const steps = [
      { http: { headers: { 'content-type': 'application/json' }, stream } },
      failure(200, {}, { code: 502 }),
      PASS,
    ];
    expect((await validate(type, steps)).report.status).toBe('passed');
  });

  it("takes the provider's key from the project's env", async () => {
    const provider = type === 'openai' ? 'OPENAI' : 'ANTHROPIC';
    onTestFinished(() => void vi.unstubAllEnvs());
    const { server } = await validate(type, [PASS], {
      fields: { api_key: undefined, base_url: undefined },
      env: { [`${provider}_API_KEY`]: 'sk-of-this-project' },
      onServer: ({ entry }) => vi.stubEnv(`${provider}_BASE_URL`, entry(type).base_url),
    });
    expect(JSON.stringify(server.requests[0].headers)).toContain('sk-of-this-project');
  });

  it('retries in one place only', async () => {
    const { server, report } = await validate(type, () => failure(500));
    expect(report.status).toBe('inconclusive');
    expect(server.requests).toHaveLength(4);
  });

  it.each([
    ['a refused key', failure(401, {}, { message: 'Bad key sk-test-0123456789' }), /401.*\[redacted]/],
    [
      'a key where the message is cut',
      failure(401, {}, { message: `${'x '.repeat(240)}sk-test-0123456789` }),
      /^(?!.*sk-te)/,
    ],
    ['a refusal with status 200', failure(200, {}, { message: 'No credit' }), /No credit/],
    ['a Retry-After past the time-out', failure(429, { 'retry-after': '3600' }), /429/],
    ['a page that is no API', { http: { headers: { 'content-type': 'text/html' }, text: '<html>' } }, /base_url/],
    ['a redirect', { http: { status: 307, headers: { location: '/v1/elsewhere' }, text: '' } }, /307/],
  ])('gives up at once on %s', async (_, step, message) => {
    const { server, report } = await validate(type, () => step);
    expect(checkNamed(report, 'mine')).toMatchObject({ status: 'error', message: expect.stringMatching(message) });
    expect(server.requests).toHaveLength(1);
  });

  it('closes the request at the time-out', async () => {
    const closed = vi.fn();
    const stream = (response) => response.on('close', closed).write(' ');
    const { report } = await validate(
      type,
      () => ({ http: { headers: { 'content-type': 'application/json' }, stream } }),
      {
        validators: { timeout_seconds: 4 },
      },
    );
    expect(checkNamed(report, 'mine').message).toMatch(/timed out after 4 s/);
    await vi.waitFor(() => expect(closed).toHaveBeenCalled());
  });

  it('throws on an abort', async () => {
    const controller = new AbortController();
    const hang = () => (controller.abort(new Error('stop')), { http: { hang: true } });
    await expect(validate(type, hang, { signal: controller.signal })).rejects.toThrow('stop');
  });

  it("keeps the provider's key in the environment from another server", async () => {
    for (const name of ['OPENAI_API_KEY', 'ANTHROPIC_API_KEY', 'ANTHROPIC_AUTH_TOKEN'])
      vi.stubEnv(name, 'sk-from-the-env');
    onTestFinished(() => void vi.unstubAllEnvs());
    const { server, report } = await validate(type, [PASS], { fields: { api_key: undefined } });
    expect(report.status).toBe('passed');
    expect(JSON.stringify(server.requests)).not.toContain('sk-from-the-env');
  });
});

it('moves to max_completion_tokens when a server asks for it', async () => {
  const refusal = failure(400, {}, { message: "Unsupported parameter: use 'max_completion_tokens' instead." });
  const { server, report } = await validate('openai', (body) => (body.max_tokens ? refusal : PASS));
  expect(report.status).toBe('passed');
  expect(server.requests[1].body.max_completion_tokens).toBe(8192);
});

it('hands arguments that are not JSON back to the model', async () => {
  const { server } = await validate('openai', [{ tools: [{ name: 'read_query', input: '{"sql": ' }] }, PASS]);
  expect(server.requests[1].body.messages.at(-1).content).toContain('Bad arguments');
});

it.each([
  ['model_length', 1],
  ['insufficient_system_resource', 2],
])('takes no verdict from a reply that ended in %s', async (finish_reason, calls) => {
  const short = { http: { json: { choices: [{ message: { content: PASS.text }, finish_reason }] } } };
  const { server, report } = await validate('openai', [short, failure(400)]);
  expect([report.status, server.requests.length]).toEqual(['inconclusive', calls]);
});
