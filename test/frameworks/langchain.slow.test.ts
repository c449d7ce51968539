import { RemoveMessage } from '@langchain/core/messages';
import { Command, MemorySaver } from '@langchain/langgraph';
import {
  AIMessage,
  createAgent,
  createMiddleware,
  fakeModel,
  humanInTheLoopMiddleware,
  tool,
  toolStrategy,
} from 'langchain';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { databaseTools, validationMiddleware } from '../../src/frameworks/langchain/index.js';
import { ddl, integrationContract, write } from './contract.js';
import { delivered, failures, repair, right, targetsOf, TASK, warehouse, wrong } from './warehouse.js';

let calls = 0;
const messageOf = (turn) =>
  typeof turn === 'string'
    ? new AIMessage(turn)
    : new AIMessage({ content: '', tool_calls: [{ id: `call_${++calls}`, name: turn.tool, args: turn.input ?? {} }] });
const scripted = (turns) => turns.reduce((model, turn) => model.respond(messageOf(turn)), fakeModel());
const toolOf = (name, execute, more) => tool(execute, { name, description: name, schema: z.looseObject({}), ...more });
const ask = (content = TASK) => ({ messages: [{ role: 'user', content }] });
const thread = (id) => ({ configurable: { thread_id: id } });

async function agentOf(turns, { validation, tools = [], after = [], ...more } = {}) {
  const { project } = await warehouse({ validation });
  const model = Array.isArray(turns) ? scripted(turns) : turns;
  const build = () =>
    createAgent({
      model,
      tools: [...databaseTools(project), ...tools],
      middleware: [validationMiddleware({ project, agent: 'gen_job' }), ...after],
      ...more,
    });
  return { agent: build(), build };
}

describe.each([
  ['with no checkpointer', () => undefined],
  ['on a checkpointed thread', () => new MemorySaver()],
])('%s', (_name, checkpointer) => {
  integrationContract(async ({ options, turns, tools, signal }) => {
    const model = scripted(turns);
    const agent = createAgent({
      model,
      tools: [...databaseTools(options.project), ...Object.entries(tools).map(([name, run]) => toolOf(name, run))],
      middleware: [validationMiddleware(options)],
      checkpointer: checkpointer(),
    });
    const result = await agent.invoke(ask(), { signal, ...thread('1') });
    const requests = model.calls.map(({ messages }) => JSON.stringify(messages));
    return { outcome: result.validation, text: result.messages.at(-1).text, requests };
  });
});

it('keeps concurrent threads of one agent apart', async () => {
  // The first message names the table. Only "good" is ever repaired.
  const answer = (messages) => {
    const table = messages[0].text;
    if (messages.length === 1) return messageOf(ddl(wrong(table)));
    return messageOf(table === 'good' && messages.at(-1).type === 'human' ? write(repair(table)) : 'Done.');
  };
  const model = Array.from({ length: 8 }).reduce((fake) => fake.respond(answer), fakeModel());
  const { agent } = await agentOf(model, { checkpointer: new MemorySaver() });
  const [good, bad] = await Promise.all(['good', 'bad'].map((table) => agent.invoke(ask(table), thread(table))));
  expect([good.validation, bad.validation]).toMatchObject([
    { stopReason: 'passed', attempts: 2 },
    { stopReason: 'exhausted', attempts: 3 },
  ]);
  expect([targetsOf(good.validation), targetsOf(bad.validation)]).toEqual([['good'], ['bad']]);
});

it("starts a thread's next task with a fresh count and no targets", async () => {
  const turns = [ddl(wrong('a')), 'Done.', 'Sorry.', ddl(wrong('b')), 'Done.', write(repair('b')), 'Repaired.'];
  const { agent } = await agentOf(turns, { validation: { max_retries: 2 }, checkpointer: new MemorySaver() });
  expect((await agent.invoke(ask(), thread('1'))).validation.stopReason).toBe('exhausted');
  const { validation } = await agent.invoke(ask('Now b'), thread('1'));
  expect(validation).toMatchObject({ success: true, attempts: 2 });
  expect(targetsOf(validation)).toEqual(['b']);
});

it('has no outcome during a pause, and resumes in another agent with its targets and its count', async () => {
  const turns = ['Hello.', ddl(wrong()), 'Done.', write('update raw_orders set id = 1'), 'Sorry.', 'Sorry.'];
  const after = [humanInTheLoopMiddleware({ interruptOn: { execute_write: true } })];
  const { agent, build } = await agentOf(turns, { after, checkpointer: new MemorySaver() });
  const config = { ...thread('1'), recursionLimit: 50 };
  expect((await agent.invoke(ask('Hello'), config)).validation.success).toBe(true);
  const paused = await agent.invoke(ask(), config);
  expect(paused.__interrupt__).toHaveLength(1);
  expect(paused.validation).toBeNull();
  const { validation } = await build().invoke(new Command({ resume: { decisions: [{ type: 'approve' }] } }), config);
  expect(validation).toMatchObject({ stopReason: 'exhausted', attempts: 3 });
  expect(targetsOf(validation)).toEqual(['finance_daily', 'raw_orders']);
});

it.each([4, 5, 7])(
  'checks the work of a run cut off after %i steps when the thread goes on',
  async (recursionLimit) => {
    const answer = (messages) => messageOf(messages.length === 1 ? ddl(wrong()) : 'Done.');
    const model = Array.from({ length: 6 }).reduce((fake) => fake.respond(answer), fakeModel());
    const { agent } = await agentOf(model, { validation: { max_retries: 2 }, checkpointer: new MemorySaver() });
    await expect(agent.invoke(ask(), { ...thread('1'), recursionLimit })).rejects.toThrow(/limit/);
    const { validation } = await agent.invoke(ask('Go on'), thread('1'));
    expect(validation).toMatchObject({ stopReason: 'exhausted', attempts: 2 });
    expect(failures(validation)).toEqual(['not_null_amount']);
  },
);

it("holds a parent to a subagent's work, under the subagent's name", async () => {
  const { project } = await warehouse({ validation: { max_retries: 1 } });
  const build = (agent, turns, tools) =>
    createAgent({ model: scripted(turns), tools, middleware: [validationMiddleware({ project, agent })] });
  async function delegate() {
    const { validation } = await build('gen_job', [ddl(wrong()), 'Done.'], databaseTools(project)).invoke(ask());
    return ['Done.', { agent: 'gen_job', deliverable_targets: validation.validationReport.targets }];
  }
  const tools = [toolOf('delegate', delegate, { responseFormat: 'content_and_artifact' })];
  const { validation } = await build('lead', [{ tool: 'delegate' }, 'Done.'], tools).invoke(ask());
  expect(failures(validation)).toEqual(['not_null_amount']);
});

it('does not take a structured response for a call to the host that it names', async () => {
  const responseFormat = toolStrategy(z.object({ host: z.string() }));
  const turns = [{ tool: responseFormat[0].name, input: { host: 'prod' } }];
  const { agent } = await agentOf(turns, { validation: { allowed_hosts: ['staging'] }, responseFormat });
  expect((await agent.invoke(ask())).validation.stopReason).toBe('passed');
});

it('keeps a target whose messages another middleware removes', async () => {
  const trim = createMiddleware({
    name: 'Trim',
    beforeModel: ({ messages }) => ({ messages: messages.slice(1).map(({ id }) => new RemoveMessage({ id })) }),
  });
  const { agent } = await agentOf([ddl(wrong()), 'Done.'], { validation: { max_retries: 1 }, after: [trim] });
  const { validation, messages } = await agent.invoke(ask());
  expect(messages).toHaveLength(2);
  expect(failures(validation)).toEqual(['not_null_amount']);
});

it('keeps its targets when another middleware sends the agent back after the outcome', async () => {
  const { project } = await warehouse({ validation: { max_retries: 1 } });
  const hook = ({ messages }) => (messages.at(-1).text === 'Done.' ? { ...ask('Sure?'), jumpTo: 'model' } : undefined);
  const agent = createAgent({
    model: scripted([ddl(wrong()), 'Done.', 'Yes.']),
    tools: databaseTools(project),
    middleware: [
      createMiddleware({ name: 'Doubt', afterAgent: { canJumpTo: ['model'], hook } }),
      validationMiddleware({ project, agent: 'gen_job' }),
    ],
  });
  expect((await agent.invoke(ask())).validation).toMatchObject({ success: false, output: 'Yes.' });
});

it('reads the artifact of a tool that ends the run', async () => {
  const more = { responseFormat: 'content_and_artifact', returnDirect: true };
  const tools = [toolOf('load', () => ['Loaded.', delivered('claimed')], more)];
  const { agent } = await agentOf([{ tool: 'load' }], { validation: { max_retries: 1 }, tools });
  expect(failures((await agent.invoke(ask())).validation)).toEqual(['table_exists']);
});

it('judges the structured response, and retries for a new one', async () => {
  const responseFormat = toolStrategy(z.object({ table: z.string() }));
  const answer = (table) => ({ tool: responseFormat[0].name, input: { table } });
  const validation = { rules: [{ type: 'regex', pattern: 'finance_daily' }] };
  const { agent } = await agentOf([ddl(right()), answer('other'), answer('finance_daily')], {
    validation,
    responseFormat,
  });
  const result = await agent.invoke(ask());
  expect(result.validation).toMatchObject({ success: true, attempts: 2, output: { table: 'finance_daily' } });
});

it('ends a stream with the outcome', async () => {
  const { agent } = await agentOf([ddl(wrong()), 'Done.', write(repair()), 'Repaired.']);
  let last;
  for await (last of await agent.stream(ask(), { streamMode: 'values' }));
  expect(last.validation).toMatchObject({ success: true, attempts: 2 });
});

it('refuses bad options at once', async () => {
  const { project } = await warehouse();
  expect(() => validationMiddleware({ project, agnet: 'x' })).toThrow('no option "agnet"');
  expect(() => validationMiddleware({ project: {} })).toThrow('openProject');
});
