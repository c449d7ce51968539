import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { ENGINES, isClickhouse } from '../../support/engines.js';
import { rulesSkill } from '../../support/skill-files.js';
import { createOrders, goodOrders, warehouse } from '../warehouse.js';

/** Stands before the test database, and dies with all its connections once it has passed on `lastWords`. */
async function mortalProxy(uri, lastWords) {
  const url = new URL(uri);
  const address = { host: url.hostname, port: Number(url.port) };
  const sockets = [];
  const die = () => (server.close(), sockets.forEach((socket) => socket.destroy()));
  const server = createServer((client) => {
    const database = connect(address);
    sockets.push(client.on('error', die), database.on('error', die));
    client.pipe(database).pipe(client);
    client.on('data', (bytes) => lastWords && bytes.includes(lastWords) && die());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.host = `127.0.0.1:${server.address().port}`;
  return { uri: url.href, die };
}

const outage = (name, stoppedBy, places, arrange) => ({
  name,
  stoppedBy,
  places,
  async stage(scene) {
    const stage = await warehouse(scene);
    const act = (hook) => stage.sql(hook, createOrders('orders', goodOrders(scene.random)));
    return { ...stage, act, ...(await arrange({ ...scene, ...stage })) };
  },
});

async function behindProxy({ db, onEnd }, lastWords) {
  const proxy = await mortalProxy(db.entry.uri, lastWords);
  onEnd(proxy.die);
  return { proxy, services: { datasources: { warehouse: { ...db.entry, uri: proxy.uri } } } };
}

const SERVERS = ENGINES.filter((engine) => !['sqlite', 'duckdb'].includes(engine));

export default [
  outage('a database that is down', 'table_exists', SERVERS, async (scene) => {
    const arranged = await behindProxy(scene);
    if (scene.faulty) arranged.proxy.die();
    return arranged;
  }),
  outage('a database that dies in mid-query', 'expression', SERVERS, (scene) =>
    behindProxy(scene, scene.faulty && 'price * quantity'),
  ),
  outage('a database file destroyed between checks', 'expression', ['sqlite', 'duckdb'], ({ db, faulty }) => ({
    onEvent: ({ stage }) => faulty && stage === 'rules' && writeFileSync(db.path, Buffer.alloc(20_000, 'x')),
  })),
  outage('a query that does not end in time', 'sql', ENGINES, ({ faulty, validation, place }) => {
    const tables = [...(faulty ? 'abcdefghi' : 'ab')];
    const joined = `select a.id from ${tables.map((alias) => `orders ${alias}`)} where ${tables.map((alias) => `${alias}.id`).join(' + ')} = 100000 + a.id * b.id`;
    // Debian's ClickHouse joins only two tables.
    const counted = `select id from orders where id = (select max(number) from (select number from system.numbers limit ${faulty ? 1e15 : 1}))`;
    const sql = isClickhouse(place) ? counted : joined;
    return {
      files: rulesSkill('slow', [{ type: 'sql', sql }]),
      validation: { ...validation, query_timeout_seconds: faulty ? 3 : 60 },
    };
  }),
];
