import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { available } from '../support/available.js';
import { openDatabase } from '../support/engines.js';
import { tlsServer } from '../support/own-servers.js';
import { endless, WAIT } from './fixtures.js';

describe.skipIf(!available.tlsServers).each(['postgresql', 'mysql'])('TLS to %s', (engine) => {
  let server;
  beforeAll(async () => {
    server = await tlsServer(engine);
  });
  afterAll(() => server?.close());

  async function read(keys, sql = 'SELECT 1', wait = WAIT) {
    const database = await openDatabase({ ...server.entry, ...keys });
    return (await database.read(sql, { ...wait, maxRows: 1 }).finally(() => database.close())).rows;
  }
  const trusting = (name, sslmode) => ({ sslmode, sslrootcert: server.file(`${name}.crt`) });

  it.each(['prefer', 'require'])('encrypts under %s, whoever signed', async (sslmode) => {
    expect(await read({ sslmode })).toEqual([[1]]);
  });

  it('is refused without it', async () => {
    await expect(read({ sslmode: 'disable' })).rejects.toMatchObject({ code: 'auth' });
  });

  it.each(['require', 'verify-ca', 'verify-full'])('holds the server to the given CA under %s', async (sslmode) => {
    expect(await read(trusting('ca', sslmode))).toEqual([[1]]);
    await expect(read(trusting('stranger', sslmode))).rejects.toThrow(/certificate/);
  });

  it('trusts no private CA under ssl: true', async () => {
    await expect(read({ ssl: true })).rejects.toThrow(/certificate/);
  });

  it('checks the name under verify-full alone', async () => {
    expect(await read({ ...trusting('ca', 'verify-ca'), host: 'localhost' })).toEqual([[1]]);
    await expect(read({ ...trusting('ca', 'verify-full'), host: 'localhost' })).rejects.toThrow(/does not match/);
  });

  it('logs in with a client certificate', async () => {
    const keys = { ...trusting('ca', 'verify-full'), username: 'client' };
    expect(await read({ ...keys, sslcert: server.file('client.crt'), sslkey: server.file('client.key') })).toEqual([
      [1],
    ]);
    await expect(read(keys)).rejects.toMatchObject({ code: 'auth' });
  });

  it('times out a query that never ends', async () => {
    await expect(read({ sslmode: 'require' }, endless(engine), { timeoutMs: 500 })).rejects.toMatchObject({
      code: 'timeout',
    });
  });

  it('needs none on a Unix socket', async () => {
    expect(await read(server.socket)).toEqual([[1]]);
  });
});
