import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, until } from './local-process.js';
import { postgresBinDir } from './locations.js';

const run = promisify(execFile);
const MARIADBD = '/usr/sbin/mariadbd';

export const hasServerPrograms = () =>
  [join(postgresBinDir() ?? '', 'initdb'), MARIADBD, '/usr/bin/openssl'].every((path) => existsSync(path));

/** A new folder, and the options that run a program in it. The servers refuse to run as root. */
export async function homeOf(user) {
  const cwd = mkdtempSync(join(tmpdir(), `validation-hook-${user}-`));
  if (process.getuid() !== 0) return { cwd };
  const [uid, gid] = await Promise.all(
    ['-u', '-g'].map(async (flag) => Number((await run('id', [flag, user])).stdout)),
  );
  chownSync(cwd, uid, gid);
  return { cwd, uid, gid };
}

/** Writes NAME.crt and NAME.key for `ca`, a `stranger` CA, and the `server` (127.0.0.1 alone) and `client` that `ca` signs. */
async function certify(home) {
  const signed = '-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE';
  const extras = { ca: '', stranger: '', server: `${signed} -addext subjectAltName=IP:127.0.0.1`, client: signed };
  for (const [name, extra] of Object.entries(extras)) {
    const request = `req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.crt ${extra}`;
    await run('openssl', request.trim().split(' '), home);
  }
}

const START = {
  async postgresql(home, port) {
    const [data, bin] = [join(home.cwd, 'data'), postgresBinDir()];
    await run(join(bin, 'initdb'), ['-D', data, '-U', 'postgres', '-A', 'trust', '--no-sync'], home);
    const access = [
      'local all all trust',
      'hostssl all client 127.0.0.1/32 cert',
      'hostssl all checker 127.0.0.1/32 trust',
    ];
    writeFileSync(join(data, 'pg_hba.conf'), `${access.join('\n')}\n`);
    const tls = ['ssl=on', 'ssl_cert_file=../server.crt', 'ssl_key_file=../server.key', 'ssl_ca_file=../ca.crt'];
    const options = ['-D', data, '-h', '127.0.0.1', '-p', port, '-k', home.cwd, ...tls.flatMap((one) => ['-c', one])];
    const setUp = 'CREATE ROLE checker LOGIN; CREATE ROLE client LOGIN';
    return {
      child: spawn(join(bin, 'postgres'), options, { ...home, stdio: 'ignore' }),
      setUp: () => run(join(bin, 'psql'), ['-X', '-h', home.cwd, '-p', port, '-U', 'postgres', '-c', setUp]),
      socket: { host: home.cwd, username: 'postgres' },
      database: 'postgres',
    };
  },

  async mysql(home, port) {
    const [data, socket] = [`--datadir=${home.cwd}/data`, join(home.cwd, 'socket')];
    const small = ['--no-defaults', data, '--innodb-log-file-size=4M', '--innodb-flush-method=nosync'];
    await run('mariadb-install-db', [...small, '--auth-root-authentication-method=normal', '--skip-test-db'], home);
    const tls = Object.entries({ ca: 'ca.crt', cert: 'server.crt', key: 'server.key' }).map(
      ([key, file]) => `--ssl-${key}=${home.cwd}/${file}`,
    );
    const options = [...small, '--bind-address=127.0.0.1', `--port=${port}`, `--socket=${socket}`, ...tls];
    const setUp = `CREATE DATABASE shop; CREATE USER checker REQUIRE SSL; CREATE USER client REQUIRE X509;
      GRANT SELECT ON shop.* TO checker, client`;
    return {
      child: spawn(MARIADBD, options, { ...home, stdio: 'ignore' }),
      setUp: () => run('mariadb', ['--no-defaults', '-S', socket, '-u', 'root', '-e', setUp]),
      socket: { host: socket, username: 'root' },
      database: 'shop',
    };
  },
};

/** A throwaway server that takes TCP only with TLS: from `checker`, and from `client` with its certificate. */
export async function tlsServer(engine) {
  const home = await homeOf(engine === 'mysql' ? 'mysql' : 'postgres');
  const port = await freePort();
  await certify(home);
  const { child, setUp, socket, database } = await START[engine](home, String(port));
  async function close() {
    if (child.kill(engine === 'mysql' ? 'SIGTERM' : 'SIGINT')) await once(child, 'exit');
    rmSync(home.cwd, { recursive: true, force: true });
  }
  await until(`${engine} to start`, () => setUp().catch(() => false)).catch(async (error) => {
    await close();
    throw error;
  });
  const entry = { type: engine, host: '127.0.0.1', port, username: 'checker', database };
  return { entry, socket, file: (name) => join(home.cwd, name), close };
}
