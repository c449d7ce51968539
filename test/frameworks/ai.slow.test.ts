import * as ai6 from 'ai';
import { MockLanguageModelV3 } from 'ai/test';
import * as ai7 from 'ai7';
import { MockLanguageModelV4 } from 'ai7/test';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { databaseTools, runValidated, watchTools } from '../../src/frameworks/ai/index.js';
import { ValidationHook } from '../../src/index.js';
import { ddl, integrationContract, write } from './contract.js';
import { delivered, failures, repair, right, tablesIn, targetsOf, TASK, warehouse, wrong } from './warehouse.js';

const usage = { inputTokens: { total: 1 }, outputTokens: { total: 1 } };
const toolOf = (execute, more) => ({ inputSchema: z.looseObject({}), execute, ...more });

function scripted(ai, Mock, turns) {
  const requests = [];
  function next({ prompt }) {
    const turn = turns[requests.length];
    requests.push(JSON.stringify(prompt, (_key, value) => (typeof value === 'bigint' ? `${value}` : value)));
    if (turn === undefined || turn instanceof Error) throw turn ?? new Error('The script has ended.');
    const finishReason = { unified: turn.tool ? 'tool-calls' : 'stop' };
    const call = {
      toolCallId: `call_${requests.length}`,
      toolName: turn.tool,
      input: JSON.stringify(turn.input ?? {}),
    };
    return { part: turn.tool ? { type: 'tool-call', ...call } : { type: 'text', text: turn }, finishReason };
  }
  const model = new Mock({
    async doGenerate(request) {
      const { part, finishReason } = next(request);
      return { content: [part], finishReason, usage, warnings: [] };
    },
    async doStream(request) {
      const { part, finishReason } = next(request);
      const text = ['start', 'delta', 'end'].map((stage) => ({ type: `text-${stage}`, id: 't', delta: part.text }));
      const chunks = [...(part.type === 'text' ? text : [part]), { type: 'finish', finishReason, usage }];
      return { stream: ai.simulateReadableStream({ chunks }) };
    },
  });
  return { model, requests };
}

describe.each([
  ['6', 'generateText', ai6, MockLanguageModelV3],
  ['6', 'streamText', ai6, MockLanguageModelV3],
  ['7', 'generateText', ai7, MockLanguageModelV4],
  ['7', 'streamText', ai7, MockLanguageModelV4],
])('AI SDK %s, %s', (version, method, ai, Mock) => {
  function modelOf(turns, more) {
    const { model, requests } = scripted(ai, Mock, turns);
    const settings = { model, stopWhen: ai.stepCountIs(10), maxRetries: 0, onError() {}, ...more };
    return { requests, generate: (call) => ai[method]({ ...settings, ...call }) };
  }
  const hookOn = async (validation) => {
    const { project, db } = await warehouse({ validation });
    return { project, db, hook: new ValidationHook({ project, agent: 'gen_job' }) };
  };

  integrationContract(async ({ options, turns, tools: own, signal }) => {
    const { generate, requests } = modelOf(turns);
    const tools = databaseTools(options.project);
    for (const [name, execute] of Object.entries(own)) tools[name] = toolOf(execute);
    const input = { prompt: TASK, tools, abortSignal: signal };
    const { result, outcome } = await runValidated(new ValidationHook(options), input, generate);
    return { outcome, text: await result?.text, requests };
  });

  it.each([
    [1, true],
    [2, false],
  ])('with a limit of %i steps, warns that the task may be half done: %s', async (steps, warns) => {
    const { project, hook } = await hookOn();
    const { generate } = modelOf([ddl(right()), 'Done.'], { stopWhen: ai.stepCountIs(steps) });
    const { outcome } = await runValidated(hook, { prompt: TASK, tools: databaseTools(project) }, generate);
    expect([outcome.success, outcome.validationReport.warnings.join().includes('cut short')]).toEqual([true, warns]);
  });

  describe.each(['given to runValidated', "kept in the caller's own call"])('with tools %s', (place) => {
    const split = (tools) => (place.startsWith('given') ? [{ tools }, {}] : [{}, { tools }]);

    it.each([
      [true, { stopReason: 'exhausted', attempts: 1 }, ['finance_daily']],
      [false, { stopReason: 'passed', attempts: 1 }, []],
    ])('pauses for approval, and resumes when approved is %s', async (approved, expected, targets) => {
      const { project, db, hook } = await hookOn({ max_retries: 1 });
      const [ours, theirs] = split({ execute_ddl: { ...databaseTools(project).execute_ddl, needsApproval: true } });
      const { generate } = modelOf([ddl(wrong()), 'Done.'], theirs);
      const first = await runValidated(hook, { prompt: TASK, ...ours }, generate);
      expect(first).toMatchObject({ paused: true, outcome: undefined });
      expect(tablesIn(db)).toEqual([]);

      const { approvalId } = (await first.result.content).find(({ type }) => type === 'tool-approval-request');
      const answer = { role: 'tool', content: [{ type: 'tool-approval-response', approvalId, approved }] };
      const restored = new ValidationHook({ project, state: JSON.stringify(hook) });
      const { outcome } = await runValidated(restored, { messages: [...first.messages, answer], ...ours }, generate);
      expect(outcome).toMatchObject(expected);
      expect(targetsOf(outcome)).toEqual(targets);
    });

    it('validates what the caller ran during a pause, and refuses to resume on a new hook', async () => {
      const { project, db, hook } = await hookOn({ max_retries: 1, tools: { run_sql: { sql: 'sql' } } });
      const [ours, theirs] = split({ run_sql: toolOf(undefined) });
      const { generate } = modelOf([{ tool: 'run_sql', input: { sql: wrong() } }, 'Done.'], theirs);
      const first = await runValidated(hook, { prompt: TASK, ...ours }, generate);
      expect(first.paused).toBe(true);

      db.exec(wrong());
      const output = { type: 'text', value: 'OK' };
      const content = [{ type: 'tool-result', toolCallId: 'call_1', toolName: 'run_sql', output }];
      const input = { messages: [...first.messages, { role: 'tool', content }], ...ours };
      await expect(runValidated(new ValidationHook({ project }), input, generate)).rejects.toThrow('a new hook');
      expect(failures((await runValidated(hook, input, generate)).outcome)).toEqual(['not_null_amount']);
    });

    it('takes the last value of a tool that streams, and returns the whole conversation', async () => {
      const { hook } = await hookOn({ max_retries: 2 });
      async function* load() {
        yield delivered('draft');
        yield delivered('claimed');
      }
      const [ours, theirs] = split({ load: toolOf(load) });
      const { generate } = modelOf([{ tool: 'load' }, 'Done.', 'Sorry.'], theirs);
      const { outcome, messages } = await runValidated(hook, { prompt: TASK, ...ours }, generate);
      expect(targetsOf(outcome)).toEqual(['claimed']);
      expect(messages.map(({ role }) => role)).toEqual(['user', 'assistant', 'tool', 'assistant', 'user', 'assistant']);
    });
  });

  it('retries after a tool returned a Date', async () => {
    const { hook } = await hookOn({ max_retries: 2 });
    // Version 7 refuses a BigInt by itself, at the call.
    const load = toolOf(() => ({ ...delivered('claimed'), at: new Date(0), rows: version === '6' ? 1n : 1 }));
    const { generate, requests } = modelOf([{ tool: 'load' }, 'Done.', 'Sorry.']);
    const { outcome } = await runValidated(hook, { prompt: TASK, tools: { load } }, generate);
    expect(outcome.attempts).toBe(2);
    expect(requests[2]).toContain('1970-01-01');
  });

  it("throws the model's error, also after a step that went well", async () => {
    const { project, hook } = await hookOn({});
    const { generate } = modelOf([ddl(right()), new Error('quota')]);
    await expect(runValidated(hook, { prompt: TASK, tools: databaseTools(project) }, generate)).rejects.toThrow(
      'quota',
    );
  });

  it('validates a subagent under its own name', async () => {
    const { project } = await warehouse({ validation: { max_retries: 1 } });
    const hook = new ValidationHook({ project, agent: 'lead' });
    const tools = watchTools(hook, databaseTools(project), 'gen_job');
    const delegate = toolOf(
      async () => (await modelOf([ddl(wrong()), 'Done.']).generate({ prompt: TASK, tools })).text,
    );
    const { generate } = modelOf([{ tool: 'delegate' }, 'Done.']);
    const { outcome } = await runValidated(hook, { prompt: TASK, tools: { delegate } }, generate);
    expect(failures(outcome)).toEqual(['not_null_amount']);
  });

  it('stops a subagent that is not allowed, before it acts', async () => {
    const { project, db, hook } = await hookOn({ allowed_agents: ['gen_job'] });
    const tools = watchTools(hook, databaseTools(project), 'rogue');
    let work;
    const delegate = toolOf(
      async () => (work = await (await modelOf([ddl(right()), 'Done.']).generate({ prompt: TASK, tools })).text),
    );
    const { generate } = modelOf([{ tool: 'delegate' }, 'Done.']);
    const { outcome } = await runValidated(hook, { prompt: TASK, tools: { delegate } }, generate);
    expect(outcome.stopReason).toBe('guard');
    await vi.waitUntil(() => work, { timeout: 20_000 });
    expect(tablesIn(db)).toEqual([]);
  });

  if (method !== 'streamText') return;

  it('lets the caller read the stream of each attempt', async () => {
    const { project, hook } = await hookOn({});
    const { generate } = modelOf([ddl(wrong()), 'Done.', write(repair()), 'Repaired.']);
    const seen = [];
    const input = { prompt: TASK, tools: databaseTools(project) };
    const { outcome } = await runValidated(hook, input, async (call, { attempt }) => {
      const stream = generate(call);
      for await (const text of stream.textStream) seen.push([attempt, text]);
      return stream;
    });
    expect(outcome.success).toBe(true);
    expect(seen).toEqual([
      [1, 'Done.'],
      [2, 'Repaired.'],
    ]);
  });
});

it('names what is wrong with its input', async () => {
  const hook = new ValidationHook(await warehouse().then(({ project }) => ({ project })));
  await expect(runValidated(hook, {}, () => {})).rejects.toThrow('either prompt or messages');
  await expect(runValidated(hook, { prompt: TASK, model: 'x' }, () => {})).rejects.toThrow('no option "model"');
});
