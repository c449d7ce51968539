import type { Engine } from '../../engine.js';
import { openPostgresPool } from '../../postgres/connector.js';
import { postgresSyntax } from '../../postgres/syntax.js';
import { postgresWire } from '../../postgres/wire.js';
import { serverConfigSchema, type ServerConfig } from '../../shared/server/server-config.js';
import { backstopMs, serverDriver } from '../../shared/server/server-driver.js';
import { md5RowHash, portableSql, withoutBackslash } from '../portable.js';
import { connectionOf, engineOfProfile } from '../profile-engine.js';
import type { Profile } from '../profile.js';

function profileOf(name: string): Profile {
  const { lexicon } = postgresSyntax;
  // Redshift reads a backslash as an escape, and has no setting for it.
  const syntax = {
    ...postgresSyntax,
    otherReadings: [{ ...lexicon, backslashEscapes: true }],
    quoteText: withoutBackslash(name),
  };
  const sql = portableSql(name, syntax, {
    textType: 'VARCHAR(65535)',
    doubleType: 'DOUBLE PRECISION',
    float: (digits, type) => `CAST(${digits} AS ${type.name === 'real' ? 'REAL' : 'DOUBLE PRECISION'})`,
    epoch: (value, type) => `EXTRACT(EPOCH FROM ${type.kind === 'date' ? `CAST(${value} AS TIMESTAMP)` : value})`,
    notFinite: ({ sql: column, type }) => (type.kind === 'float' ? `${column} - ${column} <> 0` : undefined),
  });
  return {
    name,
    syntax,
    sql,
    grammar: name === 'redshift' ? name : 'postgresql',
    here: 'CURRENT_DATABASE() AS own_catalog, CURRENT_SCHEMA() AS own_schema',
    upperLevel: 'database',
    oneInformationSchema: true,
    rowHash: md5RowHash(sql, (hash) => `TRANSLATE(SUBSTRING(${hash}, 1, 18), 'abcdef', '012345')`),
  };
}

/** A warehouse that speaks PostgreSQL's protocol, but has an older catalog and few of its settings. */
export function postgresRelative(name: string, port: number): Engine {
  const profile = profileOf(name);
  return {
    ...engineOfProfile(profile),
    connector: {
      types: [name],
      schema: serverConfigSchema,
      async connect(config: ServerConfig, host) {
        const { pool, schema } = await openPostgresPool(config, host, [name, 'postgresql', 'postgres'], port);
        const path = schema ? ` SET LOCAL search_path = ${profile.syntax.quoteName(schema)};` : '';
        const driver = serverDriver(host.name, pool, {
          ...postgresWire(),
          async beginReading(connection, scan) {
            await connection.query(`BEGIN READ ONLY; SET LOCAL statement_timeout = ${backstopMs(scan)};${path}`);
            return () => connection.query('ROLLBACK');
          },
        });
        return connectionOf(profile, host.name, driver);
      },
    },
  };
}
