import { clickhouseSyntax } from '../../src/engines/clickhouse/syntax.js';
import { splitStatements } from '../../src/sql/statements.js';
import { chdbServer, clickhouseCluster } from './clickhouse-cluster.js';

const NAME = String.raw`(?:\x60(?:\x60\x60|\\.|[^\x60\\])*\x60|"[^"]*"|[\w.]+)`;
const TYPES = [
  [/^bigint/, 'Int64'],
  [/^smallint/, 'Int16'],
  [/^int(eger)?\b/, 'Int32'],
  [/^(decimal|numeric)(\(.*\))/, 'Decimal$2'],
  [/^(float4|real)/, 'Float32'],
  [/^(double( precision)?|float)/, 'Float64'],
  [/^((var)?char(\(\d+\))?|text|blob)/, 'String'],
  [/^boolean/, 'Bool', 'UInt8'],
  [/^(timestamp(tz)?|datetime)(\(\d\))?/, "DateTime64(6, 'UTC')", 'DateTime'],
  [/^date\b/, 'Date32', 'Date'],
  [/^uuid/, 'UUID'],
];

function column(definition, isOld) {
  const [, name, written] = new RegExp(`^\\s*(${NAME})\\s+(.*?)\\s*$`, 's').exec(definition);
  const [pattern, now, old = now] = TYPES.find(([type]) => type.test(written)) ?? [];
  if (!pattern) return definition;
  const type = pattern.exec(written)[0].replace(pattern, isOld ? old : now);
  return `${name} ${/NOT NULL|PRIMARY KEY/.test(written) ? type : `Nullable(${type})`}`;
}

const servers = {};

/**
 * A database on two shards of Debian's server, or on chdb. Its `exec` also takes the portable DDL of the shared suites,
 * and on shards makes each such table a Distributed one whose rows are scattered at random.
 */
export async function clickhouseDatabase(schema, isSharded) {
  const { nodes } = await (servers[isSharded] ??= isSharded ? clickhouseCluster() : chdbServer());
  const everywhere = (sql) => Promise.all(nodes.map((node) => node.sql(sql)));
  const here = (sql) => nodes[0].sql(sql, { database: schema, insert_distributed_sync: 1 });
  const shards = `${schema}_shards`;
  const locals = new Map();
  let made = 0;
  for (const name of [schema, shards]) await everywhere(`CREATE DATABASE ${name}`);

  async function create(name, list) {
    const columns = list
      .match(new RegExp(`(?:${NAME}|\\((?:[^()]|\\([^()]*\\))*\\)|[^,(])+`, 'g'))
      .map((one) => column(one, isSharded));
    const definition = `(${columns}) ENGINE = MergeTree ORDER BY tuple()`;
    if (!isSharded) return here(`CREATE TABLE ${name} ${definition}`);
    const local = `t${++made}`;
    locals.set(name, `${shards}.${local}`);
    await everywhere(`CREATE TABLE ${shards}.${local} ${definition}`);
    await here(`CREATE TABLE ${name} AS ${shards}.${local} ENGINE = Distributed(two, ${shards}, ${local}, rand())`);
  }
  const onRows = (name, statement) =>
    locals.has(name) ? everywhere(statement(locals.get(name))) : here(statement(name));
  const PORTABLE = [
    [
      `CREATE TABLE (${NAME}) AS (SELECT.*)`,
      (name, query) => here(`CREATE TABLE ${name} ENGINE = MergeTree ORDER BY tuple() AS ${query}`),
    ],
    [`CREATE TABLE (${NAME}) \\((?!.*ENGINE)(.*)\\)`, create],
    [`ALTER TABLE (${NAME}) RENAME TO (${NAME})`, (from, to) => here(`RENAME TABLE ${from} TO ${to}`)],
    [`DELETE FROM (${NAME})`, (name) => onRows(name, (table) => `TRUNCATE TABLE ${table}`)],
    [
      `DELETE FROM (${NAME}) WHERE (.*)`,
      (name, test) => onRows(name, (table) => `ALTER TABLE ${table} DELETE WHERE ${test}`),
    ],
    [
      `UPDATE (${NAME}) SET (.*)`,
      (name, rest) =>
        onRows(name, (table) => `ALTER TABLE ${table} UPDATE ${rest}${/ WHERE /.test(rest) ? '' : ' WHERE 1'}`),
    ],
    [
      `ALTER TABLE (${NAME}) ((?:ADD|DROP) COLUMN .*)`,
      async (name, change) => {
        if (locals.has(name)) await everywhere(`ALTER TABLE ${locals.get(name)} ${change}`);
        await here(`ALTER TABLE ${name} ${change}`);
      },
    ],
    ['DROP VIEW (.*)', (rest) => here(`DROP TABLE ${rest}`)],
    ['(.*)', here],
  ];

  return {
    entry: { type: 'clickhouse', uri: `http://127.0.0.1:${nodes[0].port}/${schema}` },
    schema,
    nodes,
    async exec(script) {
      for (const sql of splitStatements(script, clickhouseSyntax)) {
        const [match, run] = PORTABLE.map(([form, run]) => [new RegExp(`^${form}$`, 's').exec(sql), run]).find(
          ([match]) => match,
        );
        await run(...match.slice(1));
      }
    },
    remove: () =>
      Promise.all([schema, shards].map((name) => everywhere(`DROP DATABASE IF EXISTS ${name}`))).catch((error) => {
        // Debian's server leaves the folder of a Distributed table behind.
        if (!error.message.includes('Directory not empty')) throw error;
      }),
  };
}
