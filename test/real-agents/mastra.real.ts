import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { databaseTools, runValidated } from '../../src/frameworks/mastra/index.js';
import { ValidationHook } from '../../src/index.js';
import { ddl, integrationContract, write } from '../frameworks/contract.js';
import { failures, repair, right, tablesIn, targetsOf, TASK, warehouse, wrong } from '../frameworks/warehouse.js';
import { installed } from './programs.js';

const part = (name) => import(installed(`@mastra/core/dist/${name}.js`));
const [{ Agent }, { Mastra }, { MockMemory }, { InMemoryStore }, { createTool }] = await Promise.all(
  ['agent/index', 'mastra/index', 'memory/index', 'storage/index', 'tools/index'].map(part),
);

const toolOf = (execute, more) =>
  createTool({ id: 'tool', description: 'A tool.', inputSchema: z.looseObject({}), execute, ...more });

let calls = 0;

function scriptedAgent(turns, settings) {
  const requests = [];
  function next({ prompt }) {
    const turn = turns[requests.length];
    requests.push(JSON.stringify(prompt));
    if (turn === undefined || turn instanceof Error) throw turn ?? new Error('The script has ended.');
    const call = { toolCallId: `call_${++calls}`, toolName: turn.tool, input: JSON.stringify(turn.input) };
    const content = turn.tool ? { type: 'tool-call', ...call } : { type: 'text', text: turn };
    return [content, { finishReason: turn.tool ? 'tool-calls' : 'stop', usage: { inputTokens: 1, outputTokens: 1 } }];
  }
  const model = {
    specificationVersion: 'v2',
    provider: 'scripted',
    modelId: 'scripted',
    supportedUrls: {},
    async doGenerate(request) {
      const [content, ending] = next(request);
      return { content: [content], warnings: [], ...ending };
    },
    async doStream(request) {
      const [content, ending] = next(request);
      const text = ['start', 'delta', 'end'].map((stage) => ({ type: `text-${stage}`, id: 't', delta: content.text }));
      return { stream: ReadableStream.from([...(content.text ? text : [content]), { type: 'finish', ...ending }]) };
    },
  };
  const agent = new Agent({
    id: 'gen_job',
    name: 'Builder',
    instructions: 'Build.',
    model,
    maxRetries: 0,
    ...settings,
  });
  new Mastra({ agents: { agent }, storage: new InMemoryStore(), logger: false });
  return { agent, requests };
}

describe.each([
  ['generate', {}],
  ['stream', { onStream() {} }],
])('Mastra, %s', (_method, mode) => {
  const start = async (validation, agent = 'gen_job') => {
    const { project, db } = await warehouse({ validation });
    return { project, db, tools: databaseTools(project), hook: new ValidationHook({ project, agent }) };
  };
  const REPAIRED = [ddl(wrong()), 'Done.', write(repair()), 'Repaired.'];

  integrationContract(async ({ options, turns, tools: own, signal }) => {
    const tools = databaseTools(options.project);
    for (const [name, execute] of Object.entries(own)) tools[name] = toolOf(execute);
    const { agent, requests } = scriptedAgent(turns, { tools });
    const hook = new ValidationHook(options);
    const { outcome, result } = await runValidated(hook, agent, TASK, { ...mode, abortSignal: signal });
    return { outcome, text: result?.text, requests };
  });

  it('finds by watching what a tool wrote without a word', async () => {
    const { hook, db } = await start({ watch: true });
    const shell = (sql) => ({ tool: 'shell', input: { sql } });
    const tools = { shell: toolOf(({ sql }) => (db.exec(sql), 'ok')) };
    const { agent } = scriptedAgent([shell(wrong()), 'Done.', shell(repair()), 'Repaired.'], { tools });
    const { outcome } = await runValidated(hook, agent, TASK, mode);
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
  });

  it("validates under the agent's id when the hook names none", async () => {
    const { project, tools } = await start();
    const { outcome } = await runValidated(
      new ValidationHook({ project }),
      scriptedAgent(REPAIRED, { tools }).agent,
      TASK,
      mode,
    );
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
  });

  it('sends no message twice with a memory', async () => {
    const { hook, tools } = await start();
    const { agent, requests } = scriptedAgent(['Hello.', ...REPAIRED], { tools, memory: new MockMemory() });
    const memory = { thread: 'thread', resource: 'user' };
    await agent.generate('Greetings', { memory });
    expect((await runValidated(hook, agent, TASK, { ...mode, memory })).outcome.attempts).toBe(2);
    expect(requests[3].match(/Greetings|Build finance_daily|tool-call|Validation failed/g)).toEqual([
      'Greetings',
      TASK,
      'tool-call',
      'Validation failed',
    ]);
  });

  it('keeps the tool hooks of the agent and of the call', async () => {
    const { hook, tools } = await start();
    const afterToolCall = vi.fn();
    const beforeToolCall = ({ input }) => (/ghost/.test(input.sql) ? { proceed: false, output: 'No.' } : undefined);
    const { agent } = scriptedAgent([ddl(wrong('ghost')), ddl(right()), 'Built.'], {
      tools,
      hooks: { beforeToolCall },
    });
    const { outcome } = await runValidated(hook, agent, TASK, { ...mode, hooks: { afterToolCall } });
    expect(targetsOf(outcome)).toEqual(['finance_daily']);
    expect(afterToolCall).toHaveBeenCalledOnce();
  });

  const delegating = (tools, turns) => {
    const gen_job = scriptedAgent(turns, { tools }).agent;
    const delegate = { tool: 'agent-gen_job', input: { prompt: TASK } };
    return scriptedAgent([delegate, 'Done.'], { id: 'lead', agents: { gen_job } }).agent;
  };

  it.each(['Done.', new Error('The model is down.')])("validates a subagent's work under its id: %s", async (end) => {
    const { hook, tools } = await start({ max_retries: 1 }, 'lead');
    const { outcome } = await runValidated(hook, delegating(tools, [ddl(wrong()), end]), TASK, mode);
    expect(failures(outcome)).toEqual(['not_null_amount']);
  });

  it('stops a subagent that is not allowed before it acts', async () => {
    const { hook, tools, db } = await start({ allowed_agents: ['lead'] }, 'lead');
    const { outcome } = await runValidated(hook, delegating(tools, [ddl(right()), 'Done.']), TASK, mode);
    expect([outcome.stopReason, tablesIn(db)]).toEqual(['guard', []]);
  });

  it('pauses for approval, and resumes only with a hook that knows the run', async () => {
    const { project, hook, tools } = await start();
    tools.publish = toolOf(() => 'ok', { requireApproval: true });
    const { agent, requests } = scriptedAgent(REPAIRED.toSpliced(1, 0, { tool: 'publish', input: {} }), { tools });
    const paused = await runValidated(hook, agent, TASK, mode);
    expect(paused).toMatchObject({ paused: true, outcome: undefined });
    const answer = { runId: paused.result.runId, resumeData: { approved: true } };
    await expect(runValidated(new ValidationHook({ project }), agent, answer, mode)).rejects.toThrow('new hook');
    const { outcome } = await runValidated(
      new ValidationHook({ project, state: hook.saveState() }),
      agent,
      answer,
      mode,
    );
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
    expect(requests[3]).toMatch(/Build finance_daily.*create table.*Validation failed/s);
  });

  it('pauses for a tool that the client runs, and validates its result', async () => {
    const { hook } = await start({ max_retries: 1 });
    const { agent } = scriptedAgent([{ tool: 'load', input: {} }, 'Done.'], { tools: { load: toolOf(undefined) } });
    const { paused, result } = await runValidated(hook, agent, TASK, mode);
    expect(paused).toBe(true);
    const { toolCallId, toolName } = result.toolCalls[0].payload;
    const output = { type: 'json', value: { deliverable_target: { type: 'table', table: 'claimed' } } };
    const answer = { role: 'tool', content: [{ type: 'tool-result', toolCallId, toolName, output }] };
    const { outcome } = await runValidated(hook, agent, [...result.messages, answer], mode);
    expect(failures(outcome)).toEqual(['table_exists']);
  });

  it('warns of a run that maxSteps cut short', async () => {
    const { hook, tools } = await start();
    const { outcome } = await runValidated(hook, scriptedAgent([ddl(right())], { tools }).agent, TASK, {
      ...mode,
      maxSteps: 1,
    });
    expect(outcome.validationReport.warnings.join()).toMatch(/cut short|stopped/);
  });

  it("throws the model's error", async () => {
    const { hook, tools } = await start();
    const { agent } = scriptedAgent([ddl(right()), new Error('The model is down.')], { tools });
    await expect(runValidated(hook, agent, TASK, mode)).rejects.toThrow('The model is down.');
  });
});
