import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/** Where `.ci/clickhouse` puts both servers. */
const HOME = process.env.TEST_CLICKHOUSE_HOME ?? join(homedir(), '.cache/validation-hook/clickhouse');
const DEBIAN = join(HOME, 'debian');
const SERVER = join(DEBIAN, 'usr/sbin/clickhouse-server');
const CHDB = join(HOME, 'chdb/node_modules/chdb');

export const hasClickhouse = () => existsSync(SERVER);
export const hasChdb = () => existsSync(CHDB);

export const PASSWORD = 'p@ss/w0rd';

async function freePorts(count) {
  const probes = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(probes.map((probe) => once(probe, 'listening')));
  const ports = probes.map((probe) => probe.address().port);
  await Promise.all(probes.map((probe) => once(probe.close(), 'close')));
  return ports;
}

/** A server on `port` that ends with this process. `sql` runs one statement and gives its text. */
async function start(command, args, port, env) {
  const child = spawn('setpriv', ['--pdeathsig', 'KILL', command, ...args], {
    env: { ...process.env, ...env },
    stdio: 'ignore',
  });
  const exited = once(child, 'exit');
  child.unref();
  const url = `http://127.0.0.1:${port}/`;
  async function sql(body, settings = {}) {
    const reply = await fetch(`${url}?${new URLSearchParams(settings)}`, { method: 'POST', body });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${text} in: ${body.slice(0, 200)}`);
    return text.trim();
  }
  for (const deadline = Date.now() + 50_000; !(await sql('SELECT 1').catch(() => false)); await sleep(50)) {
    if (Date.now() > deadline || child.exitCode !== null) throw new Error(`${command} did not start.`);
  }
  async function stop() {
    child.ref();
    child.kill('SIGKILL');
    await exited;
  }
  return { port, sql, stop };
}

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-clickhouse-'));
  const remove = () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.once('exit', remove);
  return { folder, remove };
}

/** The profiles but the first have settings under which a query is silently wrong, unless it overrides them. */
const PROFILES = {
  default: '',
  lax: '<skip_unavailable_shards>1</skip_unavailable_shards><max_rows_to_group_by>5</max_rows_to_group_by><group_by_overflow_mode>any</group_by_overflow_mode><distributed_group_by_no_merge>1</distributed_group_by_no_merge>',
  reader: '<readonly>1</readonly>',
  lax_reader: '<skip_unavailable_shards>1</skip_unavailable_shards><readonly>1</readonly>',
};

function usersXml() {
  const each = (element) =>
    Object.keys(PROFILES)
      .map((name) => `<${name}>${element(name)}</${name}>`)
      .join('');
  const user = (name) =>
    `<password>${name === 'default' ? '' : PASSWORD}</password><networks><ip>127.0.0.1</ip></networks><profile>${name}</profile><quota>default</quota>`;
  return `<yandex><profiles>${each((name) => PROFILES[name])}</profiles><quotas><default/></quotas><users>${each(user)}</users></yandex>`;
}

/** Two shards of Debian's server, in a cluster named `two`. */
export async function clickhouseCluster() {
  const { folder, remove } = scratch();
  const ports = await freePorts(4);
  const shards = ports
    .slice(2)
    .map((port) => `<shard><replica><host>127.0.0.1</host><port>${port}</port></replica></shard>`);
  const libraries = ['lib', 'usr/lib']
    .map((part) => join(DEBIAN, part))
    .filter(existsSync)
    .flatMap((part) => [part, ...readdirSync(part).map((name) => join(part, name))]);
  const nodes = await Promise.all(
    [0, 1].map((index) => {
      const own = join(folder, String(index));
      mkdirSync(own);
      writeFileSync(join(own, 'users.xml'), usersXml());
      writeFileSync(
        join(own, 'config.xml'),
        `<yandex><logger><level>fatal</level><console>1</console></logger><listen_host>127.0.0.1</listen_host>
        <http_port>${ports[index]}</http_port><tcp_port>${ports[index + 2]}</tcp_port><path>${own}/data/</path><tmp_path>${own}/tmp/</tmp_path>
        <users_config>users.xml</users_config><mark_cache_size>5368709120</mark_cache_size><timezone>UTC</timezone>
        <remote_servers><two>${shards.join('')}</two></remote_servers></yandex>`,
      );
      return start(SERVER, [`--config-file=${own}/config.xml`], ports[index], { LD_LIBRARY_PATH: libraries.join(':') });
    }),
  );
  return { nodes, stop: () => Promise.all(nodes.map((node) => node.stop())).then(remove) };
}

/** Today's ClickHouse, as one node behind a small HTTP server. */
export async function chdbServer() {
  const { folder, remove } = scratch();
  const [port] = await freePorts(1);
  const program = fileURLToPath(new URL('chdb-server.mjs', import.meta.url));
  const node = await start(process.execPath, [program, CHDB, folder, String(port)], port);
  return { nodes: [node], stop: () => node.stop().then(remove) };
}
