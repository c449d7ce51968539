import { describe, expect, it, onTestFinished } from 'vitest';
import { validationHooks } from '../../../src/frameworks/claude/index.js';
import { openProject } from '../../../src/index.js';
import { BLOCKED, conversation, says } from '../claude/contract.js';
import { failures, repair, right, TASK, wrong } from '../warehouse.js';

const STILL_FAILS = says(/^Work of an earlier task still fails.*not_null_amount on table (main.)?a/s);
const NOTIFICATION = '<task-notification>\n<status>completed</status>\n</task-notification>';

async function begin(validation, { agent, ...projectOptions } = {}) {
  let hooks;
  const connect = async (cwd, agent) => {
    const project = await openProject({ cwd, home: cwd, env: {}, ...projectOptions });
    onTestFinished(() => project.close());
    hooks = validationHooks({ project, agent });
    return (event) => hooks.hooks[event.hook_event_name][0].hooks[0](event);
  };
  const claude = await conversation(connect, { validation, agent });
  await claude.prompt(TASK);
  const shell = (sql, by) => (claude.db.exec(sql), claude.tool('Bash', { command: 'make' }, { stdout: '' }, by));
  return { ...claude, shell, outcome: () => hooks.outcome('session-1') };
}

describe.each([
  ['a mapped tool', 'sql', {}],
  ['watching', 'shell', { watch: true }],
])('work found by %s, whose attempts ran out,', (_, write, settings) => {
  async function exhausted() {
    const claude = await begin({ max_retries: 2, ...settings });
    await claude[write](wrong('a'));
    expect([await claude.stop(), await claude.stop()]).toEqual([BLOCKED, says(/failed after 2/)]);
    return claude;
  }

  it('is not erased by a notification', async () => {
    const claude = await exhausted();
    await claude.prompt(NOTIFICATION);
    expect(await claude.stop()).toEqual(says(/^Validation failed after 2/));
  });

  it('is reported at every later stop until it passes, and does not block', async () => {
    const claude = await exhausted();
    await claude.prompt('Go on');
    expect(await claude.stop()).toEqual(STILL_FAILS);
    expect(claude.outcome()).toMatchObject({ success: false, stopReason: 'exhausted' });
    expect(failures(claude.outcome())).toEqual(['not_null_amount']);
    await claude.prompt('Now b');
    await claude[write](right('b'));
    expect(await claude.stop()).toEqual(STILL_FAILS);
    claude.db.exec(repair('a'));
    await claude.prompt('I have mended it');
    expect([await claude.stop(), claude.outcome().success]).toEqual([{}, true]);
  });

  it('blocks again when it is touched, and is then reported once', async () => {
    const claude = await exhausted();
    await claude.prompt('Try again');
    await claude[write]('update a set id = 2');
    expect(await claude.stop()).toEqual(BLOCKED);
    expect((await claude.stop()).systemMessage.match(/not_null_amount/g)).toHaveLength(1);
    await claude.prompt('Go on');
    expect((await claude.stop()).systemMessage.match(/not_null_amount/g)).toHaveLength(1);
  });

  it('is settled by removing it', async () => {
    const claude = await exhausted();
    await claude.prompt('Remove a');
    await claude[write]('drop table a');
    expect(await claude.stop()).not.toHaveProperty('decision');
    await claude.prompt('Thanks');
    expect(await claude.stop()).toEqual({});
  });
});

it('keeps reporting a table that was destroyed', async () => {
  const claude = await begin({ max_retries: 1, watch: true, rules: [{ type: 'no_damage' }] });
  await claude.shell('drop table raw_orders');
  expect(await claude.stop()).toEqual(says(/failed after 1.*raw_orders/s));
  await claude.prompt('Go on');
  expect(await claude.stop()).toEqual(says(/earlier task still fails.*raw_orders was dropped/s));
});

it('checks in the next task what could not be checked, but not a call that could not be read', async () => {
  let isDown = true;
  const validate = () => (isDown ? Promise.reject(new Error('No answer.')) : [{ name: 'up', passed: true }]);
  const claude = await begin({}, { validators: [{ name: 'remote', validate }] });
  await claude.sql(right());
  await claude.tool('mcp__etl__load', {}, '{"deliverable_target": {"type": "tab');
  expect(await claude.stop()).toEqual(says(/could not check/));
  isDown = false;
  claude.db.exec('update finance_daily set amount = null');
  await claude.prompt('Go on');
  expect(await claude.stop()).toEqual(BLOCKED);
  await claude.sql(repair());
  expect(await claude.stop()).toEqual({});
});

it('checks in the next task what was written before a guard stopped the run', async () => {
  const claude = await begin({ allowed_hosts: ['staging'] });
  await claude.sql(wrong());
  expect(await claude.tool('ping', { host: 'prod' }, 'pong')).toMatchObject({ continue: false });
  await claude.prompt('Stay on staging');
  expect(await claude.stop()).toEqual(BLOCKED);
});

it('gives a verdict at the last stop that Claude lets a hook block', async () => {
  const claude = await begin({ max_retries: 12 });
  await claude.sql(wrong());
  for (let stops = 0; stops < 8; stops++) expect(await claude.stop()).toEqual(BLOCKED);
  expect(await claude.stop()).toEqual(says(/failed after 9 attempts/));
});

it("leaves a subagent's shell writes to the main thread, which checks them under that subagent's name", async () => {
  const claude = await begin({ watch: true }, { agent: 'lead' });
  const [builder, explorer] = ['gen_job', 'Explore'].map((agent_type) => ({ agent_id: agent_type, agent_type }));
  await claude.shell(wrong(), builder);
  await claude.shell('select 1', explorer);
  expect([await claude.subagentStop(explorer), await claude.subagentStop(builder)]).toEqual([{}, {}]);
  expect(await claude.stop()).toEqual(BLOCKED);
});

it('does not pass a watched task whose start it missed', async () => {
  const other = (await begin({ watch: true })).join('session-2');
  await other.tool('Bash', { command: 'make' }, { stdout: '' });
  expect(await other.stop()).toEqual(says(/could not check.*snapshot/s));
});

describe('a structured answer', () => {
  const answer = ({ send, events }, hook_event_name) =>
    send({ ...events.tool('StructuredOutput', { rows: 1 }, 'ok'), hook_event_name });

  it('is refused until the work passes, and is validated once', async () => {
    const claude = await begin();
    await claude.sql(wrong());
    expect((await answer(claude, 'PreToolUse')).hookSpecificOutput).toMatchObject({
      permissionDecision: 'deny',
      permissionDecisionReason: BLOCKED.reason,
    });
    await claude.sql(repair());
    await answer(claude, 'PreToolUse');
    const outcome = claude.outcome();
    expect([await answer(claude, 'PostToolUse'), await claude.stop()]).toEqual([{}, {}]);
    expect(claude.outcome()).toBe(outcome);
    expect(outcome).toMatchObject({ success: true, attempts: 2, output: { rows: 1 } });
  });

  it('ends with a verdict if the hook hears of it too late to refuse it', async () => {
    const claude = await begin();
    await claude.sql(wrong());
    expect([await answer(claude, 'PostToolUse'), await claude.stop()]).toEqual([says(/failed after 1/), {}]);
  });
});
