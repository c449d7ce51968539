import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { buildRetryPrompt, ValidationHook } from '../../src/index.js';
import { delivery, rulesSkill, table, workbench } from '../support/workbench.js';

const files = rulesSkill('filled', [{ type: 'row_count', min: 1 }]);

describe('hook.run', () => {
  it('sends the agent back, and returns its last output', async () => {
    const bench = await workbench({ files });
    const hook = bench.hook();
    const prompts = [];
    const outcome = await hook.run('Build t', (prompt, { attempt }) => {
      prompts.push(prompt);
      bench.sql(hook, attempt === 1 ? 'CREATE TABLE t (id)' : 'INSERT INTO t VALUES (1)');
      return { attempt };
    });
    expect(outcome).toMatchObject({ success: true, stopReason: 'passed', attempts: 2, output: { attempt: 2 } });
    expect(prompts).toEqual(['Build t', expect.stringContaining('row_count')]);
  });

  it.each([
    [undefined, 3],
    [0, 1],
    ['2', 2],
  ])('with max_retries %j gives an agent that only apologises %d attempts', async (max_retries, attempts) => {
    const hook = (await workbench({ validation: { max_retries } })).hook();
    hook.onToolEnd(delivery(table('nope')));
    const agent = vi.fn(() => 'Sorry.');
    expect(await hook.run('x', agent)).toMatchObject({ success: false, stopReason: 'exhausted', attempts });
    expect(agent).toHaveBeenCalledTimes(attempts);
  });

  it('spends no retry on what the agent cannot fix', async () => {
    const hook = (await workbench()).hook();
    const outcome = await hook.run('x', () => hook.onToolEnd(delivery(table('t', { datasource: 'nowhere' }))));
    expect(outcome).toMatchObject({ success: false, stopReason: 'inconclusive', attempts: 1 });
  });

  it("throws the agent's own exception, an abort, and misuse", async () => {
    const bench = await workbench();
    const error = new Error('mine');
    await expect(bench.hook().run('x', () => Promise.reject(error))).rejects.toBe(error);

    const controller = new AbortController();
    let seen;
    const agent = (_, { signal }) => new Promise(() => ((seen = signal), controller.abort(error)));
    await expect(bench.hook().run('x', agent, { signal: controller.signal })).rejects.toBe(error);
    expect(seen.aborted).toBe(true);

    expect(() => bench.hook({ agnet: 'a' })).toThrow('Did you mean "agent"?');
    expect(() => new ValidationHook({ project: Promise.resolve(bench.project) })).toThrow('await openProject()');
    await expect(bench.hook().run('x', () => 1, controller.signal)).rejects.toThrow('{ signal }');
    await expect(bench.hook().onEnd({ record: {} })).rejects.toThrow('no option "record"');
    await expect(bench.hook().onEnd({ output: Promise.resolve('x') })).rejects.toThrow('Await');
    expect(() => buildRetryPrompt({ success: false })).toThrow('not a validation report');
    await bench.project.close();
    await expect(bench.hook().onEnd()).rejects.toThrow('closed');
  });

  it('is not swayed by a listener that edits its events', async () => {
    const onEvent = ({ check, report }) => Object.assign(check ?? report ?? {}, { status: 'passed' });
    const hook = (await workbench()).hook({ onEvent });
    expect((await hook.run('x', () => hook.onToolEnd(delivery(table('nope'))))).success).toBe(false);
  });

  it.each([
    ['a missing table once', 'nope', 1, 'failed'],
    ['a good table once', 't', 1, 'passed'],
    ['without end', 't', Infinity, 'inconclusive'],
  ])('sees a tool that delivers %s during the validation', async (_, name, times, status) => {
    const onEvent = ({ type }) => type === 'stage_start' && times-- > 0 && hook.onToolEnd(delivery(table(name)));
    const hook = (await workbench({ seed: 'CREATE TABLE t (id)' })).hook({ onEvent });
    expect((await hook.onEnd()).status).toBe(status);
  });

  it('keeps hooks on one project apart', async () => {
    const bench = await workbench({ seed: 'CREATE TABLE t (id)' });
    const names = Array.from({ length: 20 }, (_, index) => (index % 2 ? 't' : `nope${index}`));
    const reports = await Promise.all(names.map((name) => bench.check([table(name)])));
    expect(reports.map(({ status, targets }) => [status, targets])).toEqual(
      names.map((name) => [name === 't' ? 'passed' : 'failed', [table(name)]]),
    );
  });
});

it('over random attempts, stops where a plain model of the loop stops', { timeout: 240_000 }, async () => {
  const action = fc.record({
    kind: fc.constantFrom('fill', 'fill', 'empty', 'claim', 'emptySilently', 'failedCall'),
    name: fc.constantFrom('a', 'b', 'c'),
  });
  const attempt = fc.record({ actions: fc.array(action, { maxLength: 3 }), restarts: fc.boolean() });
  const benches = await Promise.all(
    [1, 2, 3, 4].map((max_retries) => workbench({ files, validation: { max_retries } })),
  );
  const stops = new Set();

  async function check(cap, script) {
    const bench = benches[cap - 1];
    bench.db.exec('DROP TABLE IF EXISTS a; DROP TABLE IF EXISTS b; DROP TABLE IF EXISTS c');
    const [delivered, filled] = [new Set(), new Set()];
    let hook = bench.hook();
    for (const [index, { actions, restarts }] of script.entries()) {
      for (const { kind, name } of actions) {
        const sql = `CREATE TABLE IF NOT EXISTS ${name} (id); ${kind === 'fill' ? `INSERT INTO ${name} VALUES (1)` : `DELETE FROM ${name}`}`;
        if (kind === 'claim') hook.onToolEnd(delivery(table(name)));
        else if (kind === 'failedCall') hook.onToolEnd({ tool: 'run_sql', input: { sql }, error: 'denied' });
        else if (kind === 'emptySilently') bench.db.exec(sql);
        else bench.sql(hook, sql);
        if (['fill', 'empty', 'claim'].includes(kind)) delivered.add(name);
        if (kind === 'fill') filled.add(name);
        if (kind.startsWith('empty')) filled.delete(name);
      }
      if (restarts) hook = bench.hook({ state: JSON.stringify(hook) });
      const wrong = [...delivered].filter((name) => !filled.has(name));
      const step = await hook.endAttempt({ output: 'done' });
      if (wrong.length > 0 && index + 1 < cap) {
        const [toFix, fine = ''] = step.prompt.split('## Fine so far');
        for (const name of delivered) expect(wrong.includes(name) ? toFix : fine).toContain(`table ${name}`);
        for (const name of wrong) expect(fine).not.toContain(`table ${name}`);
        continue;
      }
      const stopReason = wrong.length === 0 ? 'passed' : 'exhausted';
      expect(step.outcome).toMatchObject({ success: wrong.length === 0, stopReason, attempts: index + 1 });
      expect(step.outcome.history.map((past) => past.status)).toEqual([
        ...Array(index).fill('refining'),
        wrong.length === 0 ? 'success' : 'failed',
      ]);
      return void stops.add(`${stopReason} ${index > 0}`);
    }
  }
  const scripts = fc.array(attempt, { minLength: 4, maxLength: 4 });
  await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 4 }), scripts, check), { seed: 8, numRuns: 120 });
  expect(stops.size).toBe(4);
});
