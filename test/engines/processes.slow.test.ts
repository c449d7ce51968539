import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import { available } from '../support/available.js';
import { enginesIn } from '../support/engines.js';
import { ROOT } from '../support/locations.js';
import { tempFolder } from '../support/temp-folder.js';
import { databaseForTest, endless } from './fixtures.js';

const SOON = { timeout: 20_000 };

/** Arguments for Node that open `entry` from the built package, and then run `body`. */
function program(entry, body, dist = join(ROOT, 'dist')) {
  const registry = pathToFileURL(join(dist, 'engines/registry.js')).href;
  const source = `import { DATABASE_CONNECTORS } from '${registry}';
    const entry = ${JSON.stringify(entry)};
    const { open, schema } = DATABASE_CONNECTORS[entry.type];
    const database = await open(schema.parse(entry), { name: 'w', resolvePath: (path) => path, addSecret() {} });
    const read = (sql, timeoutMs = 40000) => database.read(sql, { maxRows: 1, timeoutMs }).then(({ rows }) => rows[0][0], ({ code }) => code);
    ${body}`;
  return ['--input-type=module', '--eval', source];
}

const node = (args, env = {}) =>
  promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env }, timeout: 50_000 });
const childrenOf = (pid) =>
  execFileSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map(Number);

function isRunning(pid) {
  try {
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).startsWith('Z');
  } catch {
    return false;
  }
}

it.each(enginesIn(available))('leaves no process, socket, timer or file behind on %s', async (engine) => {
  const { entry } = await databaseForTest(engine);
  const TMPDIR = tempFolder();
  const body = `const answers = [await read('SELECT 1'), await read(${JSON.stringify(endless(engine))}, 300), await read('SELECT 2')];
    await database.close();
    await new Promise((resolve) => setTimeout(resolve, 200));
    await new Promise(setImmediate);
    console.log(JSON.stringify([answers, process.getActiveResourcesInfo().filter((kind) => !/Immediate|PipeWrap/.test(kind))]));`;
  const { stdout, stderr } = await node(program(entry, body), { TMPDIR });
  expect([JSON.parse(stdout), stderr, readdirSync(TMPDIR)]).toEqual([[[1, 'timeout', 2], []], '', []]);
});

describe.each(['sqlite', 'duckdb'])('the process that runs %s', (engine) => {
  async function busyHost() {
    const { entry } = await databaseForTest(engine);
    const TMPDIR = tempFolder();
    const body = `await read('SELECT 1'); const running = read(${JSON.stringify(endless(engine))});
      setTimeout(() => console.log('busy'), 100);
      console.error(await running, await read('SELECT 2'));`;
    const host = spawn(process.execPath, program(entry, body), { env: { ...process.env, TMPDIR }, detached: true });
    await once(host.stdout, 'data');
    return { host, entry, TMPDIR, child: childrenOf(host.pid)[0] };
  }

  it('is replaced when it dies in mid-query, and does not keep a host alive that forgets to close', async () => {
    const { host, child, TMPDIR } = await busyHost();
    const exited = once(host, 'exit');
    process.kill(child, 'SIGKILL');
    expect(String(await once(host.stderr, 'data'))).toBe('unreachable 2\n');
    expect(await exited).toEqual([0, null]);
    await vi.waitFor(() => expect(readdirSync(TMPDIR)).toEqual([]), SOON);
  });

  it.each(['SIGKILL', 'SIGTERM', 'SIGHUP'])("ends when its host's group gets %s", async (signal) => {
    const { host, child, TMPDIR } = await busyHost();
    process.kill(-host.pid, signal);
    if (signal !== 'SIGKILL') process.kill(child, signal);
    await vi.waitFor(() => expect(isRunning(child)).toBe(false), SOON);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  it.runIf(engine === 'duckdb')('has its copy swept by the next start, if it was killed with its host', async () => {
    const { host, child, entry, TMPDIR } = await busyHost();
    const sweep = () => node(program(entry, `await read('SELECT 1'); await database.close();`), { TMPDIR });
    await sweep();
    process.kill(host.pid, 'SIGSTOP');
    for (const pid of [child, host.pid]) process.kill(pid, 'SIGKILL');
    await once(host, 'exit');
    expect(readdirSync(TMPDIR)).toHaveLength(1);
    await sweep();
    expect(readdirSync(TMPDIR)).toEqual([]);
  });
});

it('gives the command that installs a missing driver', async () => {
  const folder = tempFolder({ 'package.json': '{"type": "module"}' });
  for (const part of ['engines', 'sql', 'support'])
    cpSync(join(ROOT, 'dist', part), join(folder, part), { recursive: true });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(ROOT, 'node_modules/zod'), join(folder, 'node_modules/zod'));
  for (const [type, driver] of [
    ['postgresql', 'pg'],
    ['mysql', 'mysql2'],
    ['duckdb', '@duckdb/node-api'],
  ]) {
    const entry = type === 'duckdb' ? { type, uri: 'a.duckdb' } : { type };
    await expect(node(program(entry, '', folder), { NODE_PATH: '' })).rejects.toMatchObject({
      stderr: expect.stringContaining(`Run: npm install ${driver}\n`),
    });
  }
});
