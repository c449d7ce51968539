import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { databaseTools, validationHooks } from '../../../src/frameworks/claude/index.js';
import { openProject } from '../../../src/index.js';
import { delivered, repair, right, targetsOf, TASK, warehouse, wrong } from '../warehouse.js';
import { BLOCKED, claudeContract, says } from './contract.js';
import { claudeEvents } from './events.js';

const sender =
  ({ hooks }) =>
  (event, signal = new AbortController().signal) =>
    hooks[event.hook_event_name][0].hooks[0](event, undefined, { signal });

describe('events', () => {
  claudeContract(async (cwd, agent) => {
    const project = await openProject({ cwd, home: cwd, env: {} });
    onTestFinished(() => project.close());
    return sender(validationHooks({ project, agent }));
  });
});

async function start(options, config, projectOptions) {
  const { project, folder } = await warehouse(config, projectOptions);
  const validation = validationHooks({ project, agent: 'gen_job', ...options });
  return { project, validation, send: sender(validation), events: claudeEvents('s1', folder) };
}

/** A validator that ends only when its signal fires. */
function stuckValidator(onStart = () => {}) {
  const validate = ({ signal }) => new Promise((_, reject) => (signal.addEventListener('abort', reject), onStart()));
  return { validators: [{ name: 'stuck', validate }] };
}

it('gives the result message beside the outcome, with the database tools on a real MCP server', async () => {
  const { project, validation, send, events } = await start();
  // The SDK's createSdkMcpServer registers each tool in this way.
  const server = new McpServer({ name: 'db', version: '1.0.0' });
  for (const { name, handler, ...tool } of databaseTools(project)) server.registerTool(name, tool, handler);
  const client = new Client({ name: 'claude', version: '1.0.0' });
  const [near, far] = InMemoryTransport.createLinkedPair();
  await Promise.all([server.connect(far), client.connect(near)]);
  onTestFinished(() => client.close());
  const call = async (name, sql) => {
    const { content } = await client.callTool({ name, arguments: { sql } });
    await send(events.tool(`mcp__db__${name}`, { sql }, content));
  };
  async function* query() {
    await send(events.prompt(TASK));
    await call('execute_ddl', wrong());
    expect(await send(events.stop())).toEqual(BLOCKED);
    expect(validation.outcome('s1')).toBeUndefined();
    await call('execute_write', repair('misspelt'));
    await call('execute_write', repair());
    await send(events.stop({ last_assistant_message: 'Repaired.' }));
    yield { type: 'result', session_id: 's1', result: 'Repaired.' };
    yield { type: 'system', session_id: 's1' };
  }

  const { result, outcome } = await validation.finish(query());
  expect(result.result).toBe('Repaired.');
  expect(outcome).toMatchObject({ success: true, attempts: 2, output: 'Repaired.' });
  expect(targetsOf(outcome)).toEqual(['finance_daily']);
  await send(events.prompt('Next'));
  expect(validation.outcome('s1')).toBeUndefined();
});

it('ends with stopReason guard, and calls kill once', async () => {
  const kill = vi.fn();
  const { validation, send, events } = await start({ kill, rules: { allowed_hosts: ['staging'], rules: [] } });
  await send(events.prompt(TASK));
  await send(events.tool('ping', { host: 'prod' }, 'pong'));
  await send(events.tool('ping', { host: 'prod' }, 'pong'));
  await send(events.stop());
  await send(events.prompt('A command has finished', 'system'));
  await send(events.stop());
  expect(validation.outcome('s1')).toMatchObject({ success: false, stopReason: 'guard' });
  expect(kill).toHaveBeenCalledOnce();
});

it('keeps a failure when another hook sends Claude on after the last attempt', async () => {
  const { validation, send, events } = await start({}, { validation: { max_retries: 1 } });
  await send(events.prompt(TASK));
  await send(events.tool('mcp__etl__load', {}, delivered('claimed')));
  await send(events.stop());
  await send(events.tool('Bash', { command: 'npm run lint' }, { stdout: '' }));
  await send(events.stop({ stop_hook_active: true }));
  expect(validation.outcome('s1')).toMatchObject({ stopReason: 'exhausted', attempts: 1 });
});

it('gives no outcome for a resumed query that ends before any hook is called', async () => {
  const { validation, send, events } = await start();
  await send(events.stop());
  expect(validation.outcome('s1').success).toBe(true);
  async function* query() {
    yield { type: 'result', subtype: 'error_during_execution', session_id: 's1' };
  }
  expect((await validation.finish(query())).outcome).toBeUndefined();
});

it('refuses a time-out that is not above 0', async () => {
  await expect(start({ timeoutSeconds: 0 })).rejects.toThrow('timeoutSeconds must be');
});

it('notes a call whose event comes with an abort', async () => {
  const { send, events } = await start();
  await send(events.tool('mcp__etl__load', {}, delivered('claimed')), AbortSignal.abort());
  expect((await send(events.stop())).reason).toContain('table_exists');
});

describe('when validation cannot finish', () => {
  const deliver = async ({ project, send, events }) => {
    const result = await databaseTools(project)[0].handler({ sql: right() });
    expect(result).toMatchObject({ isError: false });
    expect(await send(events.tool('mcp__db__execute_ddl', {}, result.content))).toEqual({});
  };

  it('has no outcome after an abort, and says so at the next prompt', async () => {
    const controller = new AbortController();
    const run = await start(
      {},
      {},
      stuckValidator(() => controller.abort()),
    );
    await deliver(run);
    expect(await run.send(run.events.stop(), controller.signal)).toEqual(says(/could not check/));
    expect(run.validation.outcome('s1')).toBeUndefined();
    expect(await run.send(run.events.prompt('Next'))).toEqual(says(/did not finish/));
  });

  it("gives up before the SDK's time-out, as inconclusive", async () => {
    const run = await start({ timeoutSeconds: 0.5 }, {}, stuckValidator());
    await deliver(run);
    expect(run.validation.hooks.Stop[0].timeout).toBeGreaterThan(0.5);
    expect(await run.send(run.events.stop())).toEqual(says(/could not check.*timed out/));
    expect(run.validation.outcome('s1')).toMatchObject({ success: false, stopReason: 'inconclusive' });
  });

  it('does not throw, as the SDK would then let the agent stop', async () => {
    const run = await start();
    await deliver(run);
    await run.project.close();
    expect(await run.send(run.events.stop())).toEqual(says(/could not check.*closed/));
    expect(run.validation.outcome('s1').success).toBe(false);
  });
});

const by = { agent_id: 'a1', agent_type: 'scheduler' };
const job = { deliverable_target: { type: 'scheduler_job', platform: 'cron', job_id: 'daily' } };

async function startWithScheduler(config) {
  const runs = new Set();
  const scheduler = {
    getJob: async (jobId) => ({ id: jobId, paused: false }),
    listRuns: async () => [],
    triggerRun: async ({ runId }) => void runs.add(runId),
    getRun: async ({ runId }) => (runs.has(runId) ? { id: runId, state: 'success' } : undefined),
  };
  return { runs, ...(await start({}, config, { schedulers: { cron: scheduler } })) };
}

it('does not run a job again for a subagent that was cut off during a retry', async () => {
  const { runs, send, events } = await startWithScheduler();
  await send(events.tool('mcp__cron__submit', {}, job, by));
  await send(events.tool('mcp__etl__load', {}, delivered('claimed'), by));
  expect((await send(events.subagentStop(by))).decision).toBe('block');
  expect((await send(events.stop())).decision).toBe('block');
  expect(runs.size).toBe(1);
});

it('tells the user that a job which passed was not run', async () => {
  const { send, events } = await startWithScheduler({ validation: { scheduler: { trigger: false } } });
  await send(events.tool('mcp__cron__submit', {}, job));
  expect(await send(events.stop())).toEqual(says(/passed, with warnings.*job_run.*was not run/s));
});

it("runs a subagent's job once, and again only when it is delivered again", async () => {
  const { runs, validation, send, events } = await startWithScheduler();
  await send(events.tool('mcp__cron__submit', {}, job, by));
  await send(events.subagentStop(by));
  await send(events.stop());
  expect(validation.outcome('s1').validationReport.checks).toContainEqual(
    expect.objectContaining({ name: 'job_run', status: 'passed' }),
  );
  expect(runs.size).toBe(1);

  await send(events.tool('mcp__cron__submit', {}, job, by));
  await send(events.subagentStop(by));
  await new Promise((resolve) => setTimeout(resolve, 5));
  await send(events.tool('mcp__cron__submit', {}, job));
  await send(events.stop());
  expect(runs.size).toBe(3);
});
