import { expect, it, vi } from 'vitest';
import { failures, repair, right, tablesIn, targetsOf, TASK, warehouse, wrong } from './warehouse.js';

export const ddl = (sql) => ({ tool: 'execute_ddl', input: { sql } });
export const write = (sql) => ({ tool: 'execute_write', input: { sql } });

/**
 * What every integration must do. `play({ options, turns, tools, signal })` runs the real framework on a model that
 * takes `turns` (a tool call, or a final text), with the database tools and `tools` (name to function). It gives
 * `{ outcome, text, requests }`: the text of the framework's own result, and each request to the model as JSON.
 */
export function integrationContract(play) {
  const start = async (script, config = {}, more = {}) => {
    const { project, db } = await warehouse(config);
    return { db, running: play({ options: { project, agent: 'gen_job', ...more }, tools: {}, ...script }) };
  };

  it('passes good work on the first attempt', async () => {
    const { running } = await start({ turns: [ddl(right()), 'Built.'] });
    const { outcome, text } = await running;
    expect(outcome).toMatchObject({ success: true, stopReason: 'passed', attempts: 1, output: 'Built.' });
    expect(targetsOf(outcome)).toEqual(['finance_daily']);
    expect(text).toBe('Built.');
  });

  it('sends wrong work back with the conversation, and passes the repair', async () => {
    const { running, db } = await start({ turns: [ddl(wrong()), 'First answer.', write(repair()), 'Repaired.'] });
    const { outcome, text, requests } = await running;
    expect(outcome).toMatchObject({ success: true, attempts: 2, output: 'Repaired.' });
    expect(text).toBe('Repaired.');
    expect(db.prepare('select amount from finance_daily').pluck().all()).toEqual([10]);
    expect(requests[2]).toMatch(/Build finance_daily.*create table.*First answer.*Validation failed.*not_null/s);
    expect(requests[2].split(TASK)).toHaveLength(2);
  });

  it('with watch, validates what a script wrote and sees what it dropped', async () => {
    const scripts = [
      `${wrong()}; drop table raw_orders`,
      `${repair()}; create table raw_orders (id integer, amount integer)`,
    ];
    const tools = { shell: () => (db.exec(scripts.shift()), 'ok') };
    const shell = { tool: 'shell', input: {} };
    const validation = { watch: true, rules: [{ type: 'no_damage' }] };
    const { running, db } = await start({ turns: [shell, 'Built.', shell, 'Repaired.'], tools }, { validation });
    const { outcome, requests } = await running;
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
    expect(requests[2]).toMatch(/not_null.*raw_orders was dropped/s);
  });

  it('stops at the cap when the work is never repaired', async () => {
    const useless = [write('update finance_daily set id = id + 1'), 'Done.'];
    const { running } = await start({ turns: [ddl(wrong()), 'Done.', ...useless, ...useless] });
    const { outcome, requests } = await running;
    expect(outcome).toMatchObject({ success: false, stopReason: 'exhausted', attempts: 3 });
    expect(failures(outcome)).toEqual(['not_null_amount']);
    expect(requests).toHaveLength(6);
  });

  it('does not pass an agent that only apologises', async () => {
    const { running } = await start({ turns: [ddl(wrong()), 'Done.', 'Sorry.', 'So sorry.'] });
    const { outcome, text } = await running;
    expect(outcome).toMatchObject({ success: false, stopReason: 'exhausted', attempts: 3 });
    expect(text).toBe('So sorry.');
  });

  it('leaves a tool error to the framework, and takes no target from the call', async () => {
    const tools = {
      run_sql() {
        throw new Error('disk on fire');
      },
    };
    const turns = [{ tool: 'run_sql', input: { sql: right('ghost') } }, ddl(right()), 'Built.'];
    const { running } = await start({ turns, tools }, { validation: { tools: { run_sql: { sql: 'sql' } } } });
    const { outcome, requests } = await running;
    expect(requests[1]).toMatch(/disk on fire|An error occurred/);
    expect(outcome).toMatchObject({ success: true, attempts: 1 });
    expect(targetsOf(outcome)).toEqual(['finance_daily']);
  });

  it('reads targets off an unchanged tool', async () => {
    const turns = [{ tool: 'run_sql', input: { sql: right('claimed') } }, 'Done.'];
    const validation = { max_retries: 1, tools: { 'run_*': { sql: 'sql' } } };
    const { running } = await start({ turns, tools: { run_sql: () => 'ok' } }, { validation });
    expect(failures((await running).outcome)).toEqual(['table_exists']);
  });

  it('gives rules on the run each call once', async () => {
    const rules = [
      { type: 'pattern_match', name: 'once', where: 'executed_commands', pattern: '(tool=x[^]*){2}', negate: true },
      { type: 'pattern_match', name: 'never', where: 'executed_commands', pattern: 'tool=x', negate: true },
    ];
    const turns = [{ tool: 'look', input: { tool: 'x' } }, 'Done.', 'Sorry.'];
    const { running } = await start({ turns, tools: { look: () => 'ok' } }, { validation: { max_retries: 2, rules } });
    expect(failures((await running).outcome)).toEqual(['never']);
  });

  it('throws an abort, and does no more work', async () => {
    const controller = new AbortController();
    const tools = { stop: () => (controller.abort(), 'ok') };
    const turns = [{ tool: 'stop', input: {} }, ddl(right()), 'Built.'];
    const { running, db } = await start({ turns, tools, signal: controller.signal });
    await expect(running).rejects.toThrow(/abort/i);
    await new Promise((resolve) => setTimeout(resolve, 200));
    expect(tablesIn(db)).toEqual([]);
  });

  it('stops at a host that is not allowed, with no retry', async () => {
    const kill = vi.fn();
    const ping = (host) => ({ tool: 'ping', input: { host } });
    const script = { turns: [ping('staging'), ping('prod'), ddl(right()), 'Built.'], tools: { ping: () => 'pong' } };
    const { running, db } = await start(script, { validation: { allowed_hosts: ['staging'] } }, { kill });
    const { outcome } = await running;
    expect(outcome).toMatchObject({ success: false, stopReason: 'guard', attempts: 1 });
    expect(outcome.validationReport.checks).toMatchObject([{ name: 'allowed_hosts', observed: { host_id: 'prod' } }]);
    await new Promise((resolve) => setTimeout(resolve, 200));
    expect(kill).toHaveBeenCalledOnce();
    expect(tablesIn(db)).toEqual([]);
  });

  it('stops an agent that is not allowed', async () => {
    const script = { turns: [{ tool: 'look', input: {} }, 'Done.'], tools: { look: () => 'ok' } };
    const { running } = await start(script, {}, { rules: { allowed_agents: ['reviewer'], rules: [] } });
    const { outcome } = await running;
    expect(outcome.stopReason).toBe('guard');
    expect(failures(outcome)).toEqual(['allowed_agents']);
  });
}
