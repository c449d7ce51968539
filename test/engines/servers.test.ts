import { connect } from 'node:net';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { addressOf, serverConfigSchema, tlsOf } from '../../src/engines/shared/server/server-config.js';
import { available } from '../support/available.js';
import { connectorHost, enginesIn, openDatabase } from '../support/engines.js';
import { databaseForTest, endless, FEW, WAIT } from './fixtures.js';
import { startLoopback } from './loopback.js';

const SOON = { timeout: 20_000 };

async function opened(entry) {
  const database = await openDatabase(entry);
  onTestFinished(database.close);
  return database;
}

describe.each(enginesIn(available).filter((engine) => /sql$/.test(engine)))('a %s server', (engine) => {
  /** The ids of the sessions that run a query with this alias. */
  async function running(db, alias) {
    if (engine === 'mysql')
      return (
        await db.exec(
          `SELECT id FROM information_schema.processlist WHERE info LIKE '%${alias} FROM%' AND id <> connection_id()`,
        )
      )[0];
    return (
      await db.exec(
        `SELECT pid AS id FROM pg_stat_activity WHERE state = 'active' AND query LIKE '%${alias} FROM%' AND pid <> pg_backend_pid()`,
      )
    ).rows;
  }

  async function startEndless(db, database, signal) {
    const failure = database.read(endless(engine, db.schema), { ...FEW, signal }).catch((error) => error);
    await vi.waitFor(async () => expect(await running(db, db.schema)).toHaveLength(1), SOON);
    const [{ id }] = await running(db, db.schema);
    return { failure, kill: () => db.exec(engine === 'mysql' ? `KILL ${id}` : `SELECT pg_terminate_backend(${id})`) };
  }

  async function throughRelay(db) {
    const { hostname, port } = new URL(db.entry.uri);
    const open = new Set();
    const relayPort = await startLoopback((socket) => {
      const upstream = connect(Number(port), hostname).on('error', () => {});
      open.add(socket);
      socket.on('close', () => open.delete(socket) && upstream.destroy());
      socket.pipe(upstream).pipe(socket);
    });
    return { open, database: await opened({ ...db.entry, host: '127.0.0.1', port: relayPort, pool_size: 2 }) };
  }

  it('closes at once while a server has not answered', async () => {
    const connected = vi.fn();
    const database = await opened({ type: engine, host: '127.0.0.1', port: await startLoopback(connected) });
    const failure = database.read('SELECT 1', FEW).catch((error) => error);
    await vi.waitFor(() => expect(connected).toHaveBeenCalled(), SOON);
    const start = Date.now();
    await database.close();
    expect(Date.now() - start).toBeLessThan(5000);
    expect((await failure).message).toContain('closed');
  });

  it('stops working on an aborted query', async () => {
    const db = await databaseForTest(engine);
    const controller = new AbortController();
    const { failure } = await startEndless(db, db.database, controller.signal);
    controller.abort();
    await failure;
    await vi.waitFor(async () => expect(await running(db, db.schema)).toEqual([]), SOON);
  });

  it('is unreachable when it ends the session in mid-query, and then works again', async () => {
    const db = await databaseForTest(engine, { pool_size: 1 });
    const { failure, kill } = await startEndless(db, db.database);
    await kill();
    expect(await failure).toMatchObject({ code: 'unreachable' });
    expect(await db.rows('SELECT 1')).toEqual([[1]]);
  });

  it('is unreachable when the network drops in mid-query, and gets over a dropped idle connection', async () => {
    const db = await databaseForTest(engine);
    const { open, database } = await throughRelay(db);
    const { failure, kill } = await startEndless(db, database);
    for (const socket of open) socket.resetAndDestroy();
    expect(await failure).toMatchObject({ code: 'unreachable' });
    await kill().catch(() => {});
    await database.read('SELECT 1', FEW);
    for (const socket of open) socket.destroy();
    expect((await database.read('SELECT 1', FEW)).rows).toEqual([[1]]);
  });

  it('keeps to the size of its pool, and closes every connection', async () => {
    const { open, database } = await throughRelay(await databaseForTest(engine));
    await Promise.all(Array.from({ length: 30 }, () => database.read('SELECT 1', FEW)));
    expect(open.size).toBeLessThanOrEqual(2);
    await database.close();
    await vi.waitFor(() => expect(open.size).toBe(0), SOON);
  });

  it('times out and closes when the server goes silent', async () => {
    const { open, database } = await throughRelay(await databaseForTest(engine));
    await database.read('SELECT 1', FEW);
    for (const socket of open) socket.unpipe();
    await expect(database.read('SELECT 1', { maxRows: 1, timeoutMs: 200 })).rejects.toMatchObject({ code: 'timeout' });
    await database.close();
  });

  it('keeps the password out of errors', async () => {
    const { entry } = await databaseForTest(engine);
    const { host } = new URL(entry.uri);
    const hangsUp = await startLoopback((socket) => socket.destroy());
    for (const [uri, code] of [
      [`${engine}://vh_nobody:s3cr#t/pw@${host}/test`, 'auth'],
      [`${engine}://u:s3cr#t/pw@127.0.0.1:${hangsUp}/test`, 'unreachable'],
      [`wrong://u:s3cr#t/pw@${host}/test`, 'config'],
    ]) {
      const error = await opened({ type: engine, uri })
        .then((database) => database.read('SELECT 1', FEW))
        .catch((thrown) => thrown);
      expect(error.code).toBe(code);
      expect(inspect(error, { depth: 9 })).not.toContain('s3cr');
    }
  });

  it('connects with sslmode prefer whether or not there is TLS', async () => {
    const db = await databaseForTest(engine, { sslmode: 'prefer' });
    expect(await db.rows('SELECT 1')).toEqual([[1]]);
  });
});

describe.skipIf(!available.postgres)('PostgreSQL', () => {
  it('follows the search path, finds materialized views and folds case as SQL does', async () => {
    const [first, second] = [await databaseForTest('postgresql'), await databaseForTest('postgresql')];
    await first.exec('CREATE TABLE twice (a int)');
    await second.exec('CREATE TABLE twice (b int); CREATE MATERIALIZED VIEW later AS SELECT 1 AS a');
    const database = await opened({
      type: 'postgres',
      uri: `${first.entry.uri}?options=-csearch_path%3D${first.schema},${second.schema}`,
    });
    const [twice, later, quoted] = await database.describe(
      [{ table: 'twice' }, { table: 'LATER' }, { table: '"LATER"' }],
      WAIT,
    );
    expect(twice.info.schema).toBe(first.schema);
    expect(later.info).toMatchObject({ schema: second.schema, table: 'later', kind: 'materialized_view' });
    expect(quoted.state).toBe('missing');
    expect((await database.read(`SELECT '{"a":1}'::jsonb ? 'a'`, FEW)).rows).toEqual([[true]]);
  });
});

describe('configuration', () => {
  const parse = (entry, host = connectorHost()) => addressOf(serverConfigSchema.parse(entry), ['postgresql'], host);

  it('reads a URL with an unescaped password, and lets keys override it', () => {
    const host = connectorHost();
    const address = parse(
      { uri: 'postgresql+psycopg2://me:p@s/s%21@[::1]:6432/sales?sslmode=require', port: '7', user: '' },
      host,
    );
    expect(address).toMatchObject({
      username: 'me',
      password: 'p@s/s!',
      host: '::1',
      port: 7,
      database: 'sales',
      sslmode: 'require',
    });
    expect(host.secrets).toContain('p@s/s!');
  });

  it('verifies certificates only in the modes that say so', async () => {
    const verifies = async (entry) => (await tlsOf(parse(entry), connectorHost())).options.rejectUnauthorized;
    expect([
      await verifies({ ssl: true }),
      await verifies({ sslmode: 'VERIFY_CA' }),
      await verifies({ sslmode: 'require' }),
    ]).toEqual([true, true, false]);
    await expect(verifies({ sslmode: 'sure' })).rejects.toMatchObject({ code: 'config' });
  });
});
