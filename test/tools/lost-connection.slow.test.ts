import { connect } from 'node:net';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { databaseTools, ValidationHook } from '../../src/index.js';
import { databaseForTest } from '../engines/fixtures.js';
import { startLoopback } from '../engines/loopback.js';
import { projectOn } from '../rules/table/warehouse.js';
import { available } from '../support/available.js';
import { enginesIn } from '../support/engines.js';

/** Relays to the test's server, and cuts one connection at the client's `cutAt`-th message, logins included. */
async function faultyNetwork(db) {
  const url = new URL(db.entry.uri);
  const server = { host: url.hostname, port: Number(url.port || (db.engine === 'mysql' ? 3306 : 5432)) };
  const network = { messages: 0, cutAt: 0, isDelivered: false };
  url.port = await startLoopback((client) => {
    const upstream = connect({ ...server, noDelay: true }).on('error', () => {});
    let isCut = false;
    client.setNoDelay().on('close', () => upstream.destroy());
    upstream.on('close', () => client.destroy());
    upstream.on('data', (answer) => (isCut ? client.destroy() : client.write(answer)));
    client.on('data', (message) => {
      isCut ||= ++network.messages === network.cutAt;
      if (isCut && !network.isDelivered) client.destroy();
      else upstream.write(message);
    });
  });
  url.hostname = '127.0.0.1';
  url.searchParams.set('sslmode', 'disable');
  return Object.assign(network, { store: { name: db.name, entry: { ...db.entry, uri: url.href } } });
}

const transfer = (target_table, mode) => [
  'transfer_query_result',
  { source_sql: 'SELECT a FROM src', target_table, mode },
];

// Each call writes a NULL, into `dest` or `made`.
const CALLS = {
  'a write': ['execute_write', { sql: 'DELETE FROM dest; INSERT INTO dest VALUES (NULL)' }],
  'a script': ['execute_ddl', { sql: 'INSERT INTO dest VALUES (NULL); CREATE TABLE made AS SELECT a FROM src' }],
  'a script that commits by itself': [
    'execute_ddl',
    { sql: 'BEGIN; INSERT INTO dest VALUES (NULL); COMMIT; CREATE TABLE made AS SELECT a FROM src' },
  ],
  'a replace': transfer('dest', 'replace'),
  'an append': transfer('dest', 'append'),
  'a transfer to a new table': transfer('made', 'append'),
};

describe.each(enginesIn(available).filter((engine) => /^(postgresql|mysql)$/.test(engine)))('on %s', (engine) => {
  it.each(Object.entries(CALLS))(
    '%s that loses its connection at any step is checked, and tells the truth',
    async (_, [tool, input]) => {
      const db = await databaseForTest(engine);
      await db.exec('CREATE TABLE src (a int); INSERT INTO src VALUES (1), (NULL); CREATE TABLE dest (a int)');
      const network = await faultyNetwork(db);
      const project = await projectOn([db]);
      onTestFinished(() => project.close());
      const holdsNull = (table) =>
        db.rows(`SELECT 1 FROM ${table} WHERE a IS NULL`).then(
          ({ length }) => length > 0,
          () => false,
        );
      const unknownAndWritten = [];

      async function callCutAt(step, isDelivered) {
        await db.exec('DROP TABLE IF EXISTS made; DELETE FROM dest; INSERT INTO dest VALUES (7)');
        Object.assign(network, { messages: 0, cutAt: step, isDelivered });
        // With no connection left from an earlier call, a step is the same message each time.
        const agents = await projectOn([network.store]);
        const result = await databaseTools(agents)
          .find(({ name }) => name === tool)
          .execute(input);
        const wasCut = network.messages >= step;
        await agents.close();
        network.cutAt = 0;
        const hook = new ValidationHook({ project, rules: [{ type: 'not_null', column: 'a' }] });
        hook.onToolEnd({ tool, input, result });
        const failed = (await hook.onEnd()).checks.filter(({ status }) => status === 'failed' || status === 'error');
        const written = [(await holdsNull('dest')) && 'dest', (await holdsNull('made')) && 'made'].filter(Boolean);
        const story = `step ${step}: ${JSON.stringify(result)}`;
        expect(failed.map(({ target }) => target.table ?? target.target.table).sort(), story).toEqual(written);
        if (result.success) expect(written, story).not.toEqual([]);
        else if (written.length > 0)
          expect(result.error, story).toMatch(/outcome is unknown.*before you repeat|has been kept/);
        if (/has been kept/.test(result.error)) expect(written, story).not.toEqual([]);
        if (/outcome is unknown/.test(result.error) && written.length > 0) unknownAndWritten.push(step);
        return wasCut;
      }
      for (let step = 1; await callCutAt(step, true); step++) await callCutAt(step, false);
      expect(unknownAndWritten).not.toEqual([]);
    },
    180_000,
  );
});

it('names the temporary folder when the rows cannot be parked there', async () => {
  const project = await projectOn([await databaseForTest('sqlite')]);
  onTestFinished(() => project.close());
  vi.stubEnv('TMPDIR', '/no/such/folder');
  onTestFinished(() => void vi.unstubAllEnvs());
  const { error } = await databaseTools(project)[2].execute(transfer('dest', 'append')[1]);
  expect(error).toMatch(/temporary folder \/no\/such\/folder.*TMPDIR/);
});
