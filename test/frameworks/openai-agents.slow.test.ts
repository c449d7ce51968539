import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  Agent,
  handoff,
  MCPServerStdio,
  MemorySession,
  run,
  Runner,
  RunState,
  setTracingDisabled,
  tool,
  Usage,
} from '@openai/agents';
import { assistantMessage, functionCall, modelError, ScriptedModel } from '@openai/agents/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { databaseTools, runValidated } from '../../src/frameworks/openai-agents/index.js';
import { ValidationHook } from '../../src/index.js';
import { ddl, integrationContract, write } from './contract.js';
import { delivered, failures, repair, right, tablesIn, targetsOf, TASK, warehouse, wrong } from './warehouse.js';

setTracingDisabled(true);

let calls = 0;
const stepOf = (turn) => {
  if (typeof turn === 'string') return [assistantMessage(turn)];
  return turn.tool ? [functionCall(turn.tool, turn.input ?? {}, { callId: `call_${++calls}` })] : turn;
};
const scripted = (turns) => new ScriptedModel(turns.map(stepOf));
const anyInput = { type: 'object', properties: {}, required: [], additionalProperties: true };
const toolOf = (name, execute, more) =>
  tool({ name, description: name, parameters: anyInput, strict: false, execute, ...more });
const agentOf = (name, turns, more) => new Agent({ name, model: scripted(turns), ...more });
const inputOf = (agent, index) => agent.model.calls[index].request.input;
const ask = (name) => ({ tool: name, input: { input: 'Build it' } });
const REPAIRED = [ddl(wrong()), 'Done.', write(repair()), 'Repaired.'];

describe.each([
  ['run', {}],
  ['streamed run', { onStream: () => {} }],
])('%s', (_name, mode) => {
  integrationContract(async ({ options, turns, tools, signal }) => {
    const own = Object.entries(tools).map(([name, execute]) => toolOf(name, execute));
    const agent = agentOf('Builder', turns, { tools: [...databaseTools(options.project), ...own] });
    const { result, outcome } = await runValidated(new ValidationHook(options), agent, TASK, { signal, ...mode });
    const requests = agent.model.calls.map(({ request }) => JSON.stringify(request.input));
    return { outcome, text: result?.finalOutput, requests };
  });

  it('pauses for approval, and resumes from saved state with its targets and its count', async () => {
    const { project } = await warehouse();
    const turns = [ddl(wrong()), 'Done.', { tool: 'notify' }, 'Sorry.', 'Sorry.'];
    const notify = toolOf('notify', () => 'sent', { needsApproval: true });
    const agent = agentOf('gen_job', turns, { tools: [...databaseTools(project), notify] });
    const hook = new ValidationHook({ project });
    const first = await runValidated(hook, agent, TASK, mode);
    expect(first).toMatchObject({ paused: true, outcome: undefined });

    const state = await RunState.fromString(agent, first.result.state.toString());
    state.approve(state.getInterruptions()[0]);
    await expect(runValidated(new ValidationHook({ project }), agent, state, mode)).rejects.toThrow('a new hook');
    const restored = new ValidationHook({ project, state: JSON.stringify(hook) });
    const { outcome, paused } = await runValidated(restored, agent, state, mode);
    expect(paused).toBe(false);
    expect(outcome).toMatchObject({ stopReason: 'exhausted', attempts: 3 });
    expect(restored.saveState().recording.task).toBe(TASK);
    agent.model.assertComplete();
  });

  it("throws the model's error", async () => {
    const { project } = await warehouse();
    const agent = agentOf('gen_job', [modelError(new Error('quota'))]);
    await expect(runValidated(new ValidationHook({ project }), agent, TASK, mode)).rejects.toThrow('quota');
  });
});

describe('streaming', () => {
  it("hands over each attempt's stream", async () => {
    const { project } = await warehouse();
    const agent = agentOf('gen_job', REPAIRED, { tools: databaseTools(project) });
    const texts = ['', ''];
    await runValidated(new ValidationHook({ project }), agent, TASK, {
      async onStream(stream, { attempt }) {
        for await (const text of stream.toTextStream()) texts[attempt - 1] += text;
      },
    });
    expect(texts).toEqual(['Done.', 'Repaired.']);
  });

  it('does not validate a run whose reader cancelled it', async () => {
    const { project } = await warehouse();
    const agent = agentOf('gen_job', REPAIRED, { tools: databaseTools(project) });
    const onStream = (stream) => stream.toStream().cancel();
    await expect(runValidated(new ValidationHook({ project }), agent, TASK, { onStream })).rejects.toThrow(/cancel/);
  });
});

describe('other agents', () => {
  it('validates the work after a handoff under that name, and sends that agent back', async () => {
    const { project } = await warehouse();
    const builder = agentOf('gen_job', REPAIRED, { tools: databaseTools(project) });
    const triage = agentOf('triage', [{ tool: 'transfer_to_gen_job' }], { handoffs: [builder] });
    const { outcome, result } = await runValidated(new ValidationHook({ project, agent: 'triage' }), triage, TASK);
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
    expect(result.lastAgent).toBe(builder);
  });

  it('goes back to the first agent when it did the work and then handed off', async () => {
    const { project } = await warehouse();
    const writer = agentOf('writer', ['Summary.']);
    const turns = [ddl(wrong()), { tool: 'transfer_to_writer' }, write(repair()), 'Repaired.'];
    const builder = agentOf('gen_job', turns, { tools: databaseTools(project), handoffs: [writer] });
    const { outcome } = await runValidated(new ValidationHook({ project }), builder, TASK);
    expect(outcome).toMatchObject({ success: true, attempts: 2, output: 'Repaired.' });
  });

  it.each([
    ['keeps', undefined],
    ['drops', (data) => ({ ...data, preHandoffItems: [], newItems: [] })],
  ])('returns to the agent that did the work after each handoff that %s its items', async (_, inputFilter) => {
    const { project } = await warehouse();
    const handoffs = [handoff(agentOf('writer', ['Summary.', 'Summary.']), { inputFilter })];
    const pass = { tool: 'transfer_to_writer' };
    const turns = [ddl(wrong()), pass, pass, write(repair()), 'Repaired.'];
    const builder = agentOf('gen_job', turns, { tools: databaseTools(project), handoffs });
    const { outcome } = await runValidated(new ValidationHook({ project }), builder, TASK);
    expect(outcome).toMatchObject({ success: true, attempts: 3 });
  });

  it('sends back the last agent when its own subagent did the work', async () => {
    const { project } = await warehouse();
    const inner = agentOf('gen_job', REPAIRED, { tools: databaseTools(project) });
    const tools = [inner.asTool({ toolName: 'inner' })];
    const lead = agentOf('lead', [ask('inner'), 'Done.', ask('inner'), 'Repaired.'], { tools });
    const triage = agentOf('triage', [{ tool: 'transfer_to_lead' }], { handoffs: [lead] });
    const { outcome } = await runValidated(new ValidationHook({ project }), triage, TASK);
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
  });

  it.each([
    ['gen_job', ['not_null_amount']],
    ['analyst', []],
  ])('validates %s, an agent used as a tool two levels down, under its own name', async (name, failed) => {
    const { project } = await warehouse({ validation: { max_retries: 1 } });
    const inner = agentOf(name, [ddl(wrong()), 'Done.'], { tools: databaseTools(project) });
    const middle = agentOf('middle', [ask('inner'), 'Done.'], { tools: [inner.asTool({ toolName: 'inner' })] });
    const lead = agentOf('lead', [ask('middle'), 'Done.'], { tools: [middle.asTool({ toolName: 'middle' })] });
    const { outcome } = await runValidated(new ValidationHook({ project, agent: 'lead' }), lead, TASK);
    expect(targetsOf(outcome)).toEqual(['finance_daily']);
    expect(failures(outcome)).toEqual(failed);
  });

  it('sees the subagents of an app that loads the SDK with require', async () => {
    const required = createRequire(import.meta.url)('@openai/agents');
    required.setTracingDisabled(true);
    const { project } = await warehouse({ validation: { max_retries: 1 } });
    const model = scripted([ddl(wrong()), 'Done.']);
    const inner = new required.Agent({ name: 'gen_job', model, tools: databaseTools(project) });
    const tools = [inner.asTool({ toolName: 'inner' })];
    const lead = new required.Agent({ name: 'lead', model: scripted([ask('inner'), 'Done.']), tools });
    expect(failures((await runValidated(new ValidationHook({ project }), lead, TASK)).outcome)).toHaveLength(1);
  });

  it.each(['handoff', 'tool'])('stops an agent reached by %s that is not allowed, before it acts', async (way) => {
    const { project, db } = await warehouse({ validation: { allowed_agents: ['lead'] } });
    const rogue = agentOf('rogue', [ddl(right()), 'Done.'], { tools: databaseTools(project) });
    const lead =
      way === 'handoff'
        ? agentOf('lead', [{ tool: 'transfer_to_rogue' }], { handoffs: [rogue] })
        : agentOf('lead', [ask('rogue'), 'Done.'], { tools: [rogue.asTool({ toolName: 'rogue' })] });
    const { outcome, result } = await runValidated(new ValidationHook({ project }), lead, TASK);
    expect(outcome.stopReason).toBe('guard');
    expect(result).toBeUndefined();
    await new Promise((resolve) => setTimeout(resolve, 200));
    expect(tablesIn(db)).toEqual([]);
  });

  it('keeps concurrent runs on one runner apart, and ignores runs that are not validated', async () => {
    const { project } = await warehouse();
    const runner = new Runner({ tracingDisabled: true });
    const builder = (table) => agentOf('gen_job', [ddl(right(table)), 'Done.'], { tools: databaseTools(project) });
    const validated = (table) => runValidated(new ValidationHook({ project }), builder(table), TASK, { runner });
    const [a, b] = await Promise.all([validated('a'), validated('b'), runner.run(builder('c'), TASK)]);
    expect([targetsOf(a.outcome), targetsOf(b.outcome)]).toEqual([['a'], ['b']]);
    expect((await run(builder('d'), TASK)).finalOutput).toBe('Done.');
  });
});

describe('stored conversations', () => {
  const start = async (options, turns = REPAIRED) => {
    const { project } = await warehouse();
    const agent = agentOf('gen_job', turns, { tools: databaseTools(project) });
    const { outcome } = await runValidated(new ValidationHook({ project }), agent, TASK, options);
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
    return agent;
  };

  it('adds each item to a session once', async () => {
    const session = new MemorySession();
    const agent = await start({ session });
    expect(JSON.stringify(inputOf(agent, 2)).split(TASK)).toHaveLength(2);
    expect((await session.getItems()).filter((item) => item.role === 'user')).toHaveLength(2);
  });

  it('sends only the prompt to a conversation on the server', async () => {
    const agent = await start({ conversationId: 'conv_1' });
    expect(agent.model.calls[2].request).toMatchObject({ conversationId: 'conv_1', input: [{ role: 'user' }] });
  });

  it('goes on from the last response of a chain', async () => {
    const usage = new Usage();
    const turns = REPAIRED.map((turn, index) => ({ output: stepOf(turn), responseId: `resp_${index + 1}`, usage }));
    const agent = await start({ previousResponseId: 'resp_0' }, turns);
    expect(agent.model.calls[2].request).toMatchObject({ previousResponseId: 'resp_2', input: [{ role: 'user' }] });
  });
});

describe('results', () => {
  it('validates a table that a real MCP server wrote, from validation.tools alone', async () => {
    const { project, folder, db } = await warehouse({ validation: { tools: { run_query: { sql: 'query' } } } });
    const script = fileURLToPath(new URL('./sql-mcp-server.mjs', import.meta.url));
    const args = [script, join(folder, 'warehouse.db')];
    const server = new MCPServerStdio({ command: process.execPath, args, clientSessionTimeoutSeconds: 50 });
    await server.connect();
    onTestFinished(() => server.close());
    const query = (sql) => ({ tool: 'run_query', input: { query: sql } });
    const turns = [query(wrong()), 'Done.', query(repair('misspelt')), query(repair()), 'Repaired.'];
    const agent = agentOf('gen_job', turns, { mcpServers: [server] });

    const { outcome } = await runValidated(new ValidationHook({ project }), agent, TASK);
    expect(JSON.stringify(inputOf(agent, 2))).toContain('not_null_amount');
    expect(JSON.stringify(inputOf(agent, 3))).toContain('no such table: misspelt');
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
    expect(targetsOf(outcome)).toEqual(['finance_daily']);
    expect(db.prepare('select amount from finance_daily').pluck().get()).toBe(10);
  });

  it('reads a call to a hosted MCP server', async () => {
    const { project } = await warehouse({ validation: { max_retries: 1, tools: { run_query: { sql: 'query' } } } });
    const hosted = (table, error) => ({
      type: 'hosted_tool_call',
      id: table,
      name: 'mcp_call',
      status: 'completed',
      output: 'OK',
      providerData: { type: 'mcp_call', name: 'run_query', arguments: JSON.stringify({ query: right(table) }), error },
    });
    const agent = agentOf('gen_job', [[hosted('claimed', null), hosted('refused', 'no'), assistantMessage('Done.')]]);
    const { outcome } = await runValidated(new ValidationHook({ project }), agent, TASK);
    expect(targetsOf(outcome)).toEqual(['claimed']);
  });

  it("reads a subagent's result that has a BigInt in it", async () => {
    const { project } = await warehouse({ validation: { max_retries: 1 } });
    const load = toolOf('load', () => ({ ...delivered('claimed'), rows: 1n }));
    const inner = agentOf('gen_job', [{ tool: 'load' }, 'Done.'], { tools: [load] });
    const lead = agentOf('lead', [ask('inner'), 'Done.'], { tools: [inner.asTool({ toolName: 'inner' })] });
    const { outcome } = await runValidated(new ValidationHook({ project }), lead, TASK);
    expect(failures(outcome)).toEqual(['table_exists']);
  });

  const reject = [{ name: 'no', run: async () => ({ behavior: { type: 'rejectContent', message: 'Withheld.' } }) }];

  it("reads a result that the tool's guardrail withholds from the model", async () => {
    const { project } = await warehouse({ validation: { max_retries: 1 } });
    const tools = [toolOf('load', () => delivered('claimed'), { outputGuardrails: reject })];
    const agent = agentOf('gen_job', [{ tool: 'load' }, 'Done.'], { tools });
    const { outcome } = await runValidated(new ValidationHook({ project }), agent, TASK);
    expect(JSON.stringify(inputOf(agent, 1))).toContain('Withheld.');
    expect(failures(outcome)).toEqual(['table_exists']);
  });

  it("takes no target from a call that the tool's guardrail refused", async () => {
    const { project } = await warehouse({ validation: { max_retries: 1, tools: { run_sql: { sql: 'sql' } } } });
    const tools = [toolOf('run_sql', () => 'ok', { inputGuardrails: reject })];
    const agent = agentOf('gen_job', [{ tool: 'run_sql', input: { sql: right() } }, 'Refused.'], { tools });
    const { outcome } = await runValidated(new ValidationHook({ project }), agent, TASK);
    expect(JSON.stringify(inputOf(agent, 1))).toContain('Withheld.');
    expect(targetsOf(outcome)).toEqual([]);
  });

  it("keeps the caller's context for a retry", async () => {
    const { project } = await warehouse({ validation: { max_retries: 2 } });
    const context = { seen: 0 };
    const count = toolOf('count', (_input, { context }) => (context.seen++, delivered('claimed')));
    const agent = agentOf('gen_job', [{ tool: 'count' }, 'Done.', { tool: 'count' }, 'Done.'], { tools: [count] });
    await runValidated(new ValidationHook({ project }), agent, TASK, { context });
    expect(context.seen).toBe(2);
  });
});
