import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startAirflow } from '../connectors/scheduler/open-scheduler.js';
import { BLOCKED, claudeContract, conversation, says } from '../frameworks/claude/contract.js';
import { delivered, repair, SKILL, TASK, wrong } from '../frameworks/warehouse.js';
import { loopbackServer } from '../support/loopback-server.js';
import { tempFolder, writeFiles } from '../support/temp-folder.js';
import { command, launch, replyOf } from './hosts/hook-process.js';

// Each event is a process of its own.
vi.setConfig({ testTimeout: 180_000 });

const begin = async (config, options) => {
  const claude = await conversation(command(options), config);
  expect(await claude.prompt(TASK)).toEqual({});
  return claude;
};
const stateOf = ({ folder }) =>
  readdirSync(join(folder, 'state'), { recursive: true }).map((name) => join(folder, 'state', name));

describe('events', () => claudeContract(command()));

describe('state', () => {
  it('is private, versioned, and gone when the task has passed', async () => {
    const claude = await begin({ validation: { max_retries: 2 } });
    await claude.sql(wrong());
    await claude.stop();
    const [folder, ...files] = stateOf(claude);
    expect(statSync(folder).mode & 0o777).toBe(0o700);
    expect(files.length).toBeGreaterThan(2);
    for (const file of files) {
      expect(statSync(file).mode & 0o777).toBe(0o600);
      expect(JSON.parse(readFileSync(file, 'utf8')).format_version).toBe(1);
    }
    await claude.sql(repair());
    await claude.stop();
    expect(stateOf(claude)).toEqual([]);
  });

  it('is removed when the session ends or has been idle for a week, and nothing else is', async () => {
    const claude = await begin();
    const [idle] = stateOf(claude);
    const foreign = join(claude.folder, 'state', 'notes');
    mkdirSync(foreign);
    for (const path of [idle, foreign]) utimesSync(path, new Date(0), new Date(0));
    const other = claude.join('session-2');
    expect([await other.prompt(TASK), await other.sessionEnd()]).toEqual([{}, {}]);
    expect(stateOf(claude)).toEqual([foreign]);
  });

  it('outlasts the session while work fails, which is then held to the rules as the user has mended them', async () => {
    const claude = await begin({ validation: { max_retries: 1 } });
    await claude.sql(wrong());
    await claude.stop();
    await claude.sessionEnd();
    await claude.prompt('Go on');
    expect(await claude.stop()).toEqual(says(/earlier task still fails/));
    const skill = join(claude.folder, SKILL);
    writeFileSync(skill, readFileSync(skill, 'utf8').replace('column: amount', 'column: id'));
    await claude.prompt('That rule was wrong');
    expect([await claude.stop(), stateOf(claude)]).toEqual([{}, []]);
  });

  it('holds no secret and no tool output, also after the config has changed', async () => {
    const secrets = ['written-in-the-file', 'kept-in-a-variable', 'p@ss-in-a-url'];
    const server = { type: 'superset', api_base_url: 'http://127.0.0.1:1', username: 'me' };
    const platforms = {
      a: { ...server, password: secrets[0] },
      b: { ...server, password: '${BI_PASSWORD}' },
      c: { ...server, api_base_url: '${BI_URL}' },
    };
    const env = { BI_PASSWORD: secrets[1], BI_URL: 'http://me:p%40ss-in-a-url@127.0.0.1:1' };
    const claude = await begin({ services: { bi_platforms: platforms } }, { env });
    const text = `login ${secrets.join(' ')}`;
    await claude.prompt(text);
    await claude.tool('Bash', { command: text }, { stdout: 'private-output' });
    const config = join(claude.folder, 'agent.yml');
    writeFileSync(config, `# moved down\n${readFileSync(config, 'utf8')}`);
    await claude.tool('mcp__etl__load', { note: text }, { ...delivered('claimed'), rows: ['private-output'] });
    await claude.stop({ last_assistant_message: text });
    const stored = stateOf(claude)
      .slice(1)
      .map((file) => readFileSync(file, 'utf8'))
      .join();
    expect(stored).toContain('login [redacted] [redacted] [redacted]');
    for (const secret of [...secrets, 'private-output']) expect(stored).not.toContain(secret);
  });

  it('keeps a name that is also a password usable', async () => {
    const superset = { type: 'superset', api_base_url: 'http://127.0.0.1:1', username: 'me', password: 'ledger' };
    const claude = await begin({ services: { bi_platforms: { superset } } });
    await claude.sql(wrong('ledger'));
    for (const file of stateOf(claude).slice(1)) expect(readFileSync(file, 'utf8')).not.toContain('ledger');
    expect(await claude.stop()).toEqual(BLOCKED);
  });

  it('stays in one place when its folder is relative and the agent moves', async () => {
    const claude = await conversation((folder, agent) => (event) => {
      const env = { CLAUDE_PROJECT_DIR: folder, VALIDATION_HOOK_STATE_DIR: 'state' };
      return command({ env })(tempFolder(), agent)(event);
    });
    await claude.sql(wrong());
    expect(await claude.stop()).toEqual(BLOCKED);
  });

  it('loses none of many concurrent events, the first of a task included', async () => {
    const claude = await conversation(command());
    const tables = Array.from({ length: 8 }, (_, index) => `missing_${index}`);
    const replies = await Promise.all(tables.map((table) => claude.tool('mcp__etl__load', {}, delivered(table))));
    expect(replies).toEqual(tables.map(() => ({})));
    const reply = await claude.stop();
    for (const table of tables) expect(reply).toEqual({ decision: 'block', reason: expect.stringContaining(table) });
  });

  it('does not pass when a call was killed while it was being written down', async () => {
    const claude = await begin();
    const { pid } = spawnSync(process.execPath, ['-e', '']);
    writeFileSync(join(stateOf(claude)[0], `${Date.now()}-0-a.main.event.json.${pid}-0-a.tmp`), '{"format_ver');
    expect(await claude.stop()).toEqual(says(/could not check.*damaged/s));
    await claude.prompt('Next');
    expect(await claude.stop()).toEqual({});
    expect(stateOf(claude)).toEqual([]);
  });

  it.each([
    ['{"format_version": 2}', /could not check.*newer release/],
    ['{"format_ver', /could not check.*damaged/],
  ])('reports %s, and starts afresh', async (content, message) => {
    const claude = await begin();
    writeFileSync(join(stateOf(claude)[0], 'task.json'), content);
    expect(await claude.stop()).toEqual(says(message));
    await claude.sql(wrong());
    expect(await claude.stop()).toEqual(BLOCKED);
  });

  it('is not trusted in a folder that others can write to', async () => {
    const claude = await begin();
    chmodSync(stateOf(claude)[0], 0o777);
    expect(await claude.stop()).toEqual(says(/could not check.*not a folder private/));
  });
});

describe('a validation that is cut off', () => {
  /** Starts a stop that hangs on a BI server. */
  async function hangingStop(env) {
    let asked;
    const isAsked = new Promise((resolve) => (asked = resolve));
    const server = await loopbackServer(() => (asked(), { hang: true }));
    onTestFinished(() => server.close());
    const superset = { type: 'superset', api_base_url: server.url, username: 'me', password: 'password-1' };
    const claude = await begin({ services: { bi_platforms: { superset } } });
    await claude.sql(wrong());
    await claude.tool(
      'mcp__bi__save',
      {},
      { deliverable_target: { type: 'chart', platform: 'superset', chart_id: 1 } },
    );
    return {
      claude,
      server,
      isAsked,
      stop: launch(claude.folder, claude.events.stop(), { args: ['--agent', 'gen_job'], env }),
    };
  }

  it('by a kill is reported at the next prompt, and done at the next stop', async () => {
    const { claude, server, isAsked, stop } = await hangingStop();
    await isAsked;
    stop.child.kill('SIGKILL');
    await stop.ended;
    server.intercept = () => ({ status: 401, json: {} });
    expect(await claude.prompt('Go on')).toEqual(says(/did not finish/));
    expect(await claude.stop()).toEqual(BLOCKED);
  });

  it('by a kill does not trigger its job a second time', async () => {
    const airflow = await startAirflow(3);
    airflow.addDag('orders');
    airflow.state.schedulerUp = false;
    const claude = await begin({ services: { schedulers: { airflow: airflow.config } } });
    const job = { type: 'scheduler_job', platform: 'airflow', job_id: 'orders' };
    await claude.tool('mcp__airflow__submit', {}, { deliverable_target: job });
    const stop = launch(claude.folder, claude.events.stop(), { args: ['--agent', 'gen_job'] });
    await vi.waitUntil(() => airflow.state.runs.length > 0, { timeout: 120_000 });
    stop.child.kill('SIGKILL');
    await stop.ended;
    airflow.state.schedulerUp = true;
    expect(await claude.stop()).toEqual({});
    expect(airflow.state.runs).toMatchObject([{ state: 'success' }]);
  });

  it('by SIGTERM says so', async () => {
    const { isAsked, stop } = await hangingStop();
    await isAsked;
    stop.child.kill('SIGTERM');
    expect(await replyOf(stop)).toEqual(says(/could not check.*interrupted/));
  });

  it('by the time-out says so', async () => {
    const { stop } = await hangingStop({ VALIDATION_HOOK_TIMEOUT_SECONDS: '2' });
    expect(await replyOf(stop)).toEqual(says(/could not check.*timed out after 2 s/));
  });
});

describe('when it cannot check', () => {
  it.each(['', 'not json', '[]', '{"hook_event_name": "Stop"}'])('says so for the input %j', async (input) => {
    expect(await replyOf(launch(tempFolder(), input))).toEqual(says(/could not check.*not a hook event/));
  });

  it('says so while agent.yml is broken, and checks the work once it is mended', async () => {
    const claude = await begin();
    await claude.sql(wrong());
    const config = join(claude.folder, 'agent.yml');
    const text = readFileSync(config, 'utf8');
    writeFileSync(config, 'agent: [');
    expect(await claude.stop()).toEqual(says(/could not check.*agent\.yml/));
    writeFileSync(config, text);
    expect(await claude.stop()).toEqual(BLOCKED);
  });

  it('does not pass a task with a call that it failed to note', async () => {
    const claude = await conversation(command());
    const config = join(claude.folder, 'agent.yml');
    const text = readFileSync(config, 'utf8');
    writeFileSync(config, 'agent: [');
    expect(await claude.sql(wrong())).toEqual(says(/could not check.*agent\.yml/));
    writeFileSync(config, text);
    expect(await claude.stop()).toEqual(says(/could not check.*mcp__db__query/s));
  });

  it('says so when the state cannot be written', async () => {
    const claude = await conversation(command());
    writeFiles(claude.folder, { state: 'a file' });
    expect(await claude.stop()).toEqual(says(/could not check/));
  });
});

describe('options', () => {
  it('finds the project by --config or CLAUDE_PROJECT_DIR, wherever the agent has gone', async () => {
    for (const optionsFor of [
      (folder) => ({ args: [`--config=${join(folder, 'agent.yml')}`, '--agent=gen_job'] }),
      (folder) => ({ args: ['--agent', 'gen_job'], env: { CLAUDE_PROJECT_DIR: folder } }),
    ]) {
      const cwd = tempFolder();
      const claude = await conversation(
        (folder) => (event) => replyOf(launch(cwd, { ...event, cwd }, optionsFor(folder))),
      );
      await claude.sql(wrong());
      expect(await claude.stop()).toEqual(BLOCKED);
    }
  });

  it('leaves help and mistakes to the argument parser', async () => {
    const folder = tempFolder();
    expect(await launch(folder, '', { args: ['--help'] }).ended).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('--agent'),
    });
    const { code, stderr } = await launch(folder, '', { args: ['--agnet', 'x'] }).ended;
    expect([code, stderr]).toEqual([2, expect.stringContaining('--agnet')]);
  });
});

it('loads no package for a tool that delivers nothing', async () => {
  const claude = await begin({ validation: { allowed_hosts: ['staging'], allowed_agents: ['gen_job'] } });
  writeFiles(claude.folder, {
    'no-packages.mjs': `export async function resolve(name, context, next) {
      const found = await next(name, context);
      if (found.url.includes('/node_modules/')) throw new Error('Loaded ' + name);
      return found;
    }`,
  });
  const node = ['--no-warnings', '--loader', pathToFileURL(join(claude.folder, 'no-packages.mjs')).href];
  const send = command({ node })(claude.folder, 'gen_job');
  expect(await send(claude.events.tool('Bash', { command: 'ls', host: 'staging' }, { stdout: 'a' }))).toEqual({});
  expect(await send(claude.events.stop())).toEqual(says(/Loaded/));
});
