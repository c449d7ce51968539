import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, it, onTestFinished } from 'vitest';
import { openProject, ValidationHook } from '../../src/index.js';
import { openSuperset } from '../connectors/bi/open-bi.js';
import { startAirflow } from '../connectors/scheduler/open-scheduler.js';
import { lint } from '../lint/lint.js';
import { isTrigger } from '../support/airflow-server.js';
import { modelServer, verdictText } from '../support/model-server.js';
import { tempFolder } from '../support/temp-folder.js';

const AGENT_YML = `agent:
  providers:
    openai:
      api_key: \${OPENAI_API_KEY}
    deepseek:
      api_key: \${DEEPSEEK_API_KEY}
      base_url: \${MODEL_URL}
    codex:
      auth_type: oauth
  workflow:
    plan: first
  services:
    datasources:
      prod: { type: sqlite, uri: 'sqlite:///prod.sqlite', default: true }
      dev: { type: sqlite, path_pattern: 'dev/*.sqlite' }
    semantic_layer:
      metricflow: {}
    bi_platforms:
      superset:
        type: superset
        api_base_url: \${SUPERSET_URL}
        username: admin
        password: superset-pass
        extra: { provider: db }
    schedulers:
      prod: &airflow
        type: airflow
        api_base_url: \${PROD_URL}/api/v1
        username: admin
        password: airflow-pass
        dags_folder: \${DAGS}
        default: true
      dev:
        <<: *airflow
        api_base_url: \${DEV_URL}/api/v1
        default: false
  workflow:
    plan: second
`;
const PINS =
  'target: { provider: deepseek, model: deepseek-chat }\ndefault_datasource: dev\nscheduler: dev\nlanguage: en\n';

/** It fails a table whose SQL, as the hook shows it, counts refunds. */
function reviewer({ messages: [, { content }] }) {
  const calls = /<data name="tool_calls">(.*?)<\/data>/s.exec(content)?.[1];
  const passed = calls === undefined || calls.includes('amount > 0');
  return { text: verdictText([{ name: 'reviewed', passed, message: passed ? undefined : 'Leave refunds out.' }]) };
}

async function datusProject() {
  const [prod, dev, model, superset] = await Promise.all([
    startAirflow(2),
    startAirflow(2),
    modelServer(reviewer),
    openSuperset(),
  ]);
  onTestFinished(model.close);
  const cwd = tempFolder({ 'conf/agent.yml': AGENT_YML, '.datus/config.yml': PINS, 'dev/shop.sqlite': '' });
  const db = new Sqlite(join(cwd, 'dev/shop.sqlite'));
  onTestFinished(() => void db.close());
  db.exec('PRAGMA synchronous = OFF; CREATE TABLE orders (amount REAL); INSERT INTO orders VALUES (5), (-2)');
  const env = {
    DEEPSEEK_API_KEY: 'sk-deepseek-test',
    MODEL_URL: model.url,
    SUPERSET_URL: superset.server.url,
    PROD_URL: prod.url,
    DEV_URL: dev.url,
  };
  const project = await openProject({ cwd, home: join(cwd, 'home'), env });
  onTestFinished(() => project.close());

  /** Runs one function for each attempt. `call` reports a tool's result in Datus's envelope. */
  async function run(agent, ...attempts) {
    const hook = new ValidationHook({ project, agent });
    const call = (tool, input, result) => hook.onToolEnd({ tool, input, result: { success: 1, error: null, result } });
    const prompts = [];
    const outcome = await hook.run('Do the work', (prompt) => void attempts[prompts.push(prompt) - 1](call));
    return { ...outcome, prompts };
  }
  return { cwd, env, db, prod, dev, model, superset: superset.server, run };
}

it('passes validate with no warning, which shows what the pins choose', async () => {
  const { cwd, env } = await datusProject();
  const { lines, files } = await lint(cwd, [], { env });
  expect(lines).toEqual([]);
  expect(Object.values(files[0].choices).map(({ name }) => name)).toEqual([
    'deepseek/deepseek-chat',
    'dev',
    'dev',
    'superset',
  ]);
});

it("has the pinned model judge a table by its SQL, and lets the agent's clean-up be", async () => {
  const { db, model, run } = await datusProject();
  const ddl = (call, sql, table) => {
    db.exec(sql);
    const target = table && { type: 'table', datasource: null, database: 'shop', schema: null, table };
    call(
      'execute_ddl',
      { sql },
      { message: 'DDL executed successfully', sql, datasource: 'dev', deliverable_target: target },
    );
  };
  const outcome = await run(
    'gen_table',
    (call) => {
      ddl(call, 'CREATE TEMPORARY TABLE scratch AS SELECT 1 AS a', 'scratch');
      ddl(call, 'CREATE TABLE stg AS SELECT * FROM orders', 'stg');
      ddl(call, 'CREATE TABLE fin AS SELECT sum(amount) AS revenue FROM stg', 'fin');
      ddl(call, 'DROP TABLE stg');
    },
    (call) => {
      ddl(call, 'DROP TABLE fin');
      ddl(call, 'CREATE TABLE fin AS SELECT sum(amount) AS revenue FROM orders WHERE amount > 0', 'fin');
    },
  );
  expect(outcome).toMatchObject({ success: true, attempts: 2, validationReport: { targets: [{ table: 'fin' }] } });
  expect(outcome.prompts[1]).toContain('Leave refunds out.');
  expect(model.requests[0]).toMatchObject({
    body: { model: 'deepseek-chat' },
    headers: { authorization: 'Bearer sk-deepseek-test' },
  });
});

it('sends back a replace that left old rows', async () => {
  const { db, run } = await datusProject();
  const transfer = (before) => (call) => {
    db.exec(`${before}; INSERT INTO copy SELECT * FROM orders`);
    const target = { type: 'table', datasource: 'dev', database: 'shop', table: 'copy' };
    const counts = { source_row_count: 2, transferred_row_count: 2 };
    call(
      'transfer_query_result',
      { source_sql: 'SELECT * FROM orders', target_table: 'copy', mode: 'replace' },
      { mode: 'replace', deliverable_target: { type: 'transfer', source: { name: 'dev' }, target, ...counts } },
    );
  };
  const outcome = await run(
    'gen_job',
    transfer('CREATE TABLE copy AS SELECT * FROM orders'),
    transfer('DELETE FROM copy'),
  );
  expect(outcome).toMatchObject({ success: true, attempts: 2 });
  expect(outcome.prompts[1]).toContain('4');
});

it('takes a new chart in place of one that failed and was deleted', async () => {
  const { superset, run } = await datusProject();
  const create = (call, id, fields) => {
    superset.addChart(id, fields);
    call('create_chart', {}, { id, deliverable_target: { type: 'chart', platform: 'superset', chart_id: `${id}` } });
  };
  const outcome = await run(
    'gen_dashboard',
    (call) => create(call, 1, { params: { x_axis: 'region', metrics: ['profit'] } }),
    (call) => {
      superset.state.charts.delete(1);
      call('delete_chart', { chart_id: '1' }, { deleted: true, chart_id: '1' });
      create(call, 2, {});
    },
  );
  expect(outcome).toMatchObject({ success: true, attempts: 2, validationReport: { targets: [{ chartId: '2' }] } });
});

it('runs a job on the pinned scheduler, and never calls the default one', async () => {
  const { prod, dev, run } = await datusProject();
  for (const server of [prod, dev]) server.addDag('orders');
  const target = { type: 'scheduler_job', platform: 'airflow', job_id: 'orders' };
  const outcome = await run('scheduler', (call) =>
    call('submit_sql_job', {}, { job_id: 'orders', deliverable_target: target }),
  );
  expect([outcome.success, dev.requests.filter(isTrigger).length, prod.requests]).toEqual([true, 1, []]);
});
