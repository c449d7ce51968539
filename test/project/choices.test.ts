import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { openProject, ValidationHook } from '../../src/index.js';
import { internalsOf } from '../../src/project/project.js';
import { lint } from '../lint/lint.js';
import { tempFolder } from '../support/temp-folder.js';

const airflow = (more) => ({ type: 'airflow', api_base_url: 'http://127.0.0.1:1', ...more });
const sqlite = (more) => ({ type: 'sqlite', uri: 'a.db', ...more });
const filesOf = (agent, pins) => ({ 'agent.yml': stringify({ agent }), '.datus/config.yml': stringify(pins ?? {}) });

async function open(files, cwd = tempFolder(files)) {
  const project = await openProject({ cwd, home: join(cwd, 'home'), env: {} });
  onTestFinished(() => project.close());
  return { cwd, project, services: internalsOf(project).services };
}

describe('the scheduler of a job on "airflow"', () => {
  const two = { prod: airflow({ default: true }), dev: airflow() };
  const etl = { etl: { node_class: 'scheduler', scheduler_service: 'dev' } };

  it.each([
    ['the default', two, {}, {}, undefined, 'prod'],
    ['the pin', two, { scheduler: 'dev' }, {}, undefined, 'dev'],
    ['the pin over an entry named so', { airflow: airflow(), dev: airflow() }, { scheduler: 'dev' }, {}, 'x', 'dev'],
    [
      "the agent's own over the pin",
      two,
      { scheduler: 'prod' },
      { scheduler: { scheduler_service: 'dev' } },
      undefined,
      'dev',
    ],
    ["an alias's own", two, {}, etl, 'etl', 'dev'],
    ["not another agent's", two, {}, etl, 'scheduler', 'prod'],
    ['not a pin of another product', { ...two, cron: { type: 'pg_cron' } }, { scheduler: 'cron' }, {}, 'x', 'prod'],
    ['none if it depends on an unknown agent', two, {}, etl, 'chat', /any of: prod, dev.*"agent"/],
    ['none for a misspelt pin', two, { scheduler: 'dve' }, {}, 'x', /Did you mean "dev".*config.yml/],
    ['none without a default', { a: airflow(), b: airflow() }, {}, {}, 'x', /any of: a, b/],
    ['none between a name and a default', { airflow: airflow(), ...two }, {}, {}, 'x', /any of: airflow, prod/],
  ])('is %s', async (_, schedulers, pins, nodes, agent, expected) => {
    const { services } = await open(filesOf({ services: { schedulers }, agentic_nodes: nodes }, pins));
    const client = services.forAgent(agent).scheduler('airflow');
    if (expected instanceof RegExp) await expect(client).rejects.toThrow(expected);
    else expect(await client).toBe(await services.scheduler(expected));
  });
});

it('takes the pinned BI platform and datasource over the defaults', async () => {
  const grafana = (more) => ({ type: 'grafana', api_base_url: 'http://127.0.0.1:1', ...more });
  const entries = {
    bi_platforms: { prod: grafana({ default: true }), dev: grafana() },
    datasources: { prod: sqlite({ default: true }), dev: sqlite() },
  };
  const { services } = await open(filesOf({ services: entries }, { dashboard: 'dev', default_datasource: 'dev' }));
  expect(await services.bi('grafana')).toBe(await services.bi('dev'));
  expect(services.datasourceFor({})).toBe('dev');
});

it.each([
  [undefined, 'a'],
  ['b', 'b'],
  [{ custom: 'b' }, 'b'],
  [{ provider: 'kimi', model: 'k2' }, 'kimi/k2'],
])('takes the model that the pin %j names', async (target, name) => {
  const model = { type: 'openai', model: 'm' };
  const { services } = await open(filesOf({ target: 'a', models: { a: model, b: model } }, { target }));
  expect(services.choices().model.name).toBe(name);
});

it('does not go on without a pinned model, or with pins that cannot be read', async () => {
  const { services } = await open(filesOf({}, { target: 'gone' }));
  expect(services.hasModel).toBe(true);
  await expect(services.model()).rejects.toThrow('No model is named "gone"');
  await expect(open(filesOf({}, { target: { provider: 'kimi' } }))).rejects.toThrow('needs both provider and model');
  await expect(open({ '.datus/config.yml': 'scheduler: [' })).rejects.toThrow('config.yml:1');
});

it.each([{ scheduler: 'dev' }, { target: { provider: 'kimi', model: 'other' } }])(
  'tells a restored run that the pins became %j',
  async (more) => {
    const pins = { target: { provider: 'kimi', model: 'k2' } };
    const { cwd, project } = await open(filesOf({}, pins));
    const hook = new ValidationHook({ project });
    hook.addTargets([{ type: 'table', table: 't' }]);
    writeFileSync(join(cwd, '.datus/config.yml'), stringify({ ...pins, ...more }));
    const later = new ValidationHook({ project: (await open({}, cwd)).project, state: hook.saveState() });
    expect((await later.onEnd()).checks[0]).toMatchObject({ name: 'services_unchanged', status: 'error' });
  },
);

it('minds an unset variable only in a key that it reads', async () => {
  const schedulers = {
    a: airflow({ dags_folder: '${DAGS}' }),
    b: airflow({ api_key: '${TOKEN}', dags_folder: '${DAGS}' }),
  };
  const { services } = await open(filesOf({ services: { schedulers } }));
  await expect(services.scheduler('a')).resolves.toHaveProperty('getJob');
  await expect(services.scheduler('b')).rejects.toThrow(/used\. The environment variable TOKEN is not set\.$/);
});

it("lets keys repeat in other tools' sections, and not in ours", async () => {
  const foreign = { 'agent.yml': 'agent:\n  workflow: { plan: a, plan: b }\n  workflow: {}\nmcp: 1\nmcp: 2' };
  await open(foreign);
  expect(await lint(foreign)).toMatchObject({ passed: true, lines: [] });
  await expect(open({ 'agent.yml': 'agent: { providers: { a: {}, a: {} } }' })).rejects.toThrow('set twice');
});

describe('validate', () => {
  it('shows what is chosen, and why', async () => {
    const agent = {
      services: { schedulers: { prod: airflow({ default: true }), dev: airflow() }, datasources: { w: sqlite() } },
    };
    const { files } = await lint(filesOf(agent, { scheduler: 'dev' }));
    expect(files[0].choices).toEqual({
      datasource: { name: 'w', reason: 'the only one' },
      scheduler: { name: 'dev', reason: 'named by scheduler in .datus/config.yml' },
    });
  });

  const claude = (more) => ({ type: 'claude', model: 'm', ...more });
  it.each([
    [{ namespace: { a: {} } }, {}, /warning agent.namespace: .*not read/],
    [
      { target: 'a', models: { a: claude({ enable_thinking: true }), b: claude({ seed: 1 }) } },
      {},
      /warning agent.models.a.enable_thinking: .*extra_body/,
    ],
    [{ services: { schedulers: { a: airflow({ verify_ssl: 'no', dags_folder: '/d' }) } } }, {}, /warning .*verify_ssl/],
    [{ services: { schedulers: { a: airflow() } } }, { scheduler: 'b' }, /config.yml:1 error scheduler: No entry/],
    [
      { providers: { codex: {} } },
      { target: { provider: 'codex', model: 'm' } },
      /warning agent.providers.codex: .*login/,
    ],
    [{}, { target: { provider: 'deepsek', model: 'm' } }, /Did you mean "deepseek"/],
    [{}, { schedular: 'dev' }, /warning schedular: .*Did you mean "scheduler"/],
  ])('reports %j with the pins %j', async (agent, pins, line) => {
    expect((await lint(filesOf(agent, pins))).lines).toEqual([expect.stringMatching(line)]);
  });
});
