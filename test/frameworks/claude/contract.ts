import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { delivered, repair, right, SKILL, TASK, warehouseFolder, wrong } from '../warehouse.js';
import { claudeEvents, RUNNING_SHELL, RUNNING_SUBAGENT } from './events.js';

export const BLOCKED = { decision: 'block', reason: expect.stringContaining('not_null_amount') };
export const says = (pattern) => ({ systemMessage: expect.stringMatching(pattern) });
const HALTED = { continue: false, stopReason: expect.stringMatching(/guard/), ...says(/allowed_/) };
const BUILDER = { agent_id: 'a1', agent_type: 'gen_job' };
const EXPLORER = { agent_id: 'a2', agent_type: 'Explore' };

/** `connect(folder, agent)` gives a function that sends one event, and resolves to the reply. */
export async function conversation(connect, { agent = 'gen_job', validation, ...config } = {}) {
  const tools = { 'mcp__db__*': { sql: 'query' } };
  const { folder, db } = warehouseFolder({ ...config, validation: { tools, ...validation } });
  const send = await connect(folder, agent);
  const join = (id) => {
    const events = claudeEvents(id, folder);
    const sends = Object.entries(events).map(([name, make]) => [name, (...args) => send(make(...args))]);
    const sql = (query, by) => {
      db.exec(query);
      return send(events.tool('mcp__db__query', { query }, [{ type: 'text', text: 'OK' }], by));
    };
    return { ...Object.fromEntries(sends), sql, events };
  };
  return { ...join('session-1'), join, folder, db, send };
}

/** What the SDK's hooks and the command must both do. */
export function claudeContract(connect) {
  const begin = async (config) => {
    const claude = await conversation(connect, config);
    expect(await claude.prompt(TASK)).toEqual({});
    return claude;
  };

  it('blocks wrong work, and checks the repair though stop_hook_active is set', async () => {
    const claude = await begin();
    expect(await claude.sql(wrong())).toEqual({});
    expect(await claude.stop()).toEqual(BLOCKED);
    expect(await claude.stop({ stop_hook_active: true })).toEqual(BLOCKED);
    await claude.sql(repair());
    expect(await claude.stop({ stop_hook_active: true })).toEqual({});
  });

  it('tells the user when attempts run out, and gives the next task a fresh count', async () => {
    const claude = await begin({ validation: { max_retries: 2 } });
    await claude.sql(wrong('a'));
    expect(await claude.stop()).toEqual(BLOCKED);
    expect(await claude.stop()).toEqual(says(/^Validation failed after 2 attempts.*not_null_amount on table a/s));
    await claude.prompt('Now b');
    await claude.sql(wrong('b'));
    const reply = await claude.stop();
    expect(reply).toEqual(BLOCKED);
    expect(reply.reason).not.toContain('table a');
  });

  it('starts afresh after a final stop on a host that sends no prompts', async () => {
    const claude = await conversation(connect, { validation: { max_retries: 1 } });
    await claude.sql(wrong());
    expect(await claude.stop({ background_tasks: [RUNNING_SHELL] })).toEqual(says(/failed after 1/));
    expect(await claude.stop()).toEqual({});
  });

  it('goes on with the same task when background work wakes Claude after its stop', async () => {
    const claude = await begin({ validation: { max_retries: 2, require_deliverable: true } });
    const stop = () => claude.stop({ background_tasks: [RUNNING_SHELL] });
    await claude.sql(wrong('a'));
    expect(await stop()).toEqual(BLOCKED);
    expect(await stop()).toEqual(says(/failed after 2/));
    await claude.prompt('A command has finished', 'system');
    expect(await stop()).toEqual(says(/failed after 2.*table a/s));

    await claude.prompt('Now b');
    await claude.sql(right('b'));
    expect(await stop()).toEqual(says(/^Work of an earlier task still fails.*table a/s));
    claude.db.exec(repair('a'));
    expect(await claude.stop()).toEqual({});
  });

  it('waits for a tool call that was moved to the background', async () => {
    const claude = await begin();
    await claude.tool('mcp__db__query', { query: wrong() }, 'Running in the background.');
    const slowCall = { ...RUNNING_SHELL, type: 'MCP task' };
    expect(await claude.stop({ background_tasks: [slowCall] })).toEqual(says(/waits for a tool call/));
    claude.db.exec(wrong());
    expect(await claude.stop()).toEqual(BLOCKED);
  });

  it('tells the user of a validator that stayed out of a pass', async () => {
    const claude = await begin({ agent: 'gen_jobs' });
    await claude.sql(wrong());
    expect(await claude.stop()).toEqual(
      says(/^Validation passed, with warnings.\n- The validator "finance" did not run.*$/),
    );
  });

  it('keeps the unchecked work of an interrupted task, with a fresh count only for a real prompt', async () => {
    const claude = await begin({ validation: { max_retries: 2 } });
    await claude.sql(wrong());
    expect(await claude.stop()).toEqual(BLOCKED);
    await claude.prompt('Go on');
    expect(await claude.stop()).toEqual(BLOCKED);
    await claude.prompt('A task has finished', 'system');
    expect(await claude.stop()).toEqual(says(/failed after 2/));
  });

  it('holds the task to the skills and config that it began with', async () => {
    const claude = await begin();
    rmSync(join(claude.folder, SKILL));
    const loosened = 'agent: { services: { datasources: { warehouse: { type: sqlite, uri: ./warehouse.db } } },';
    writeFileSync(join(claude.folder, 'agent.yml'), `${loosened} validation: { skill_validators_enabled: false } }`);
    await claude.sql(wrong());
    expect(await claude.stop()).toEqual(BLOCKED);
  });

  it('takes nothing from failed calls, or from files that mention a target', async () => {
    const claude = await begin();
    await claude.toolFailure('mcp__db__query', { query: right('a') }, 'refused');
    await claude.tool('mcp__db__query', { query: right('b') }, { isError: true, content: [] });
    await claude.tool('Write', {}, { type: 'create', content: JSON.stringify(delivered('c')) });
    expect(await claude.stop()).toEqual({});
  });

  it('says that it could not check a target that it cannot read, and does not block', async () => {
    const claude = await begin();
    await claude.tool('mcp__etl__load', {}, '{"deliverable_target": {"type": "tab');
    expect(await claude.stop()).toEqual(says(/could not check.*not valid JSON/s));
  });

  it('tells the user of a target in a place that is not read', async () => {
    const claude = await begin();
    await claude.tool('mcp__etl__load', {}, { data: delivered('c') });
    expect(await claude.stop()).toEqual(says(/in a place that is not read/));
  });

  it('gives rules on the run the calls that delivered nothing', async () => {
    const rules = [{ type: 'pattern_match', where: 'executed_commands', pattern: 'git push', negate: true }];
    const claude = await begin({ validation: { rules } });
    await claude.tool('Bash', { command: 'git push' }, { stdout: '' }, EXPLORER);
    expect(await claude.subagentStop(EXPLORER)).toEqual({});
    expect(await claude.stop()).toMatchObject({ decision: 'block', reason: expect.stringContaining('git push') });
  });

  it('keeps conversations apart', async () => {
    const claude = await begin();
    await claude.tool('mcp__etl__load', {}, [{ type: 'text', text: JSON.stringify(delivered('claimed')) }]);
    expect(await claude.join('../session-1').stop()).toEqual({});
    expect((await claude.stop()).reason).toContain('table_exists');
  });

  it('validates each subagent apart, under its own name', async () => {
    const claude = await begin({ agent: 'lead', validation: { require_deliverable: true } });
    await claude.sql(wrong(), BUILDER);
    await claude.tool('Read', {}, 'text', EXPLORER);
    expect(await claude.subagentStop(EXPLORER)).toEqual({});
    expect(await claude.subagentStop(BUILDER)).toEqual(BLOCKED);
    await claude.sql(repair(), BUILDER);
    expect(await claude.subagentStop(BUILDER)).toEqual({});
    expect(await claude.stop()).toEqual({});
  });

  it('holds the main thread to what a subagent left broken', async () => {
    const claude = await begin({ agent: 'lead', validation: { max_retries: 2 } });
    await claude.sql(wrong(), BUILDER);
    expect(await claude.subagentStop(BUILDER)).toEqual(BLOCKED);
    expect(await claude.subagentStop(BUILDER)).toEqual(says(/failed after 2 attempts \(subagent gen_job\)/));
    expect(await claude.stop({ background_tasks: undefined })).toEqual(BLOCKED);
  });

  it('waits for a subagent that may be at work, and answers for one that was cut off', async () => {
    const claude = await begin({ agent: 'lead' });
    await claude.sql(wrong(), BUILDER);
    expect(await claude.stop({ background_tasks: [RUNNING_SUBAGENT] })).toEqual(says(/waits for a subagent/));
    expect(await claude.stop({ background_tasks: undefined })).toEqual(says(/waits for a subagent/));
    expect(await claude.stop({ background_tasks: [] })).toEqual(BLOCKED);
  });

  it('halts at a host that is not allowed, until the next task', async () => {
    const claude = await begin({ validation: { allowed_hosts: ['staging'] } });
    expect(await claude.tool('ping', { host: 'staging' }, 'pong')).toEqual({});
    expect(await claude.toolFailure('ping', { hostname: 'prod' }, 'no answer')).toEqual(HALTED);
    expect(await claude.tool('Read', {}, 'text')).toEqual(HALTED);
    await claude.prompt('Something else');
    expect(await claude.tool('Read', {}, 'text')).toEqual({});
    expect(await claude.stop()).toEqual({});
  });

  it('halts the main thread too when a subagent is not allowed', async () => {
    const claude = await begin({ validation: { allowed_agents: ['gen_job'] } });
    expect(await claude.subagentStart(EXPLORER)).toEqual(HALTED);
    expect(await claude.stop()).toEqual(HALTED);
  });
}
