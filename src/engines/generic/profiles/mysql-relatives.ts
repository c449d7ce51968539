import { z } from 'zod';
import { eitherCase, text, unlessEmpty } from '../../../support/schema.js';
import type { Engine } from '../../engine.js';
import { openMysqlPool } from '../../mysql/connector.js';
import { mysqlSyntax } from '../../mysql/syntax.js';
import { mysqlWire } from '../../mysql/wire.js';
import { addressOf, SERVER_ALIASES, serverFields } from '../../shared/server/server-config.js';
import { serverDriver } from '../../shared/server/server-driver.js';
import { md5RowHash, portableSql } from '../portable.js';
import { connectionOf, engineOfProfile } from '../profile-engine.js';
import type { Profile } from '../profile.js';
import { genericSyntax } from '../syntax.js';

const schema = eitherCase(z.object({ ...serverFields, catalog: unlessEmpty(text) }), SERVER_ALIASES);

function profileOf(name: string, ownCatalog: string): Profile {
  const syntax = {
    ...mysqlSyntax,
    nameCase: name === 'tidb' ? ('ignored' as const) : mysqlSyntax.nameCase,
    // No read-only mode stands behind the guard.
    sideEffect: (tokens: Parameters<NonNullable<typeof mysqlSyntax.sideEffect>>[0]) =>
      mysqlSyntax.sideEffect!(tokens) ?? genericSyntax.sideEffect!(tokens),
  };
  const sql = portableSql(name, syntax, {
    textType: 'CHAR',
    doubleType: 'DOUBLE',
    float: (digits, type) => `CAST(${digits} AS ${type.name === 'real' ? 'FLOAT' : 'DOUBLE'})`,
    epoch: (value, type) =>
      type.name === 'timestamptz'
        ? `UNIX_TIMESTAMP(${value})`
        : `TIMESTAMPDIFF(SECOND, '1970-01-01 00:00:00', ${value})`,
    concat: (texts) => `CONCAT(${texts.join(', ')})`,
    plainCast: (value, to) => `CAST(${value} AS ${to === 'number' ? 'DOUBLE' : 'DATETIME'})`,
  });
  return {
    name,
    syntax,
    types: {
      spellings: {
        float: 'real',
        timestamp: 'timestamptz',
        largeint: 'hugeint',
        decimalv3: 'decimal',
        datev2: 'date',
        datetimev2: 'datetime',
      },
    },
    sql,
    grammar: 'mysql',
    here: `${syntax.quoteText(ownCatalog)} AS own_catalog, DATABASE() AS own_schema`,
    upperLevel: 'catalog',
    fullType: 'column_type',
    ddl: ({ sqlName }) => `SHOW CREATE TABLE ${sqlName}`,
    rowHash: md5RowHash(sql, (hash) => `CONV(SUBSTR(${hash}, 1, 12), 16, 10)`),
  };
}

/** A warehouse that speaks MySQL's protocol, but has few of its settings and functions. */
export function mysqlRelative(name: string, ownCatalog: string, port: number): Engine {
  return {
    ...engineOfProfile(profileOf(name, ownCatalog)),
    connector: {
      types: [name],
      schema,
      async connect({ catalog = ownCatalog, ...config }: z.output<typeof schema>, host) {
        // The login selects another catalog by naming it before the database.
        const inOther = catalog !== ownCatalog && {
          schema: `${catalog}.${addressOf(config, [name, 'mysql'], host).database ?? 'information_schema'}`,
        };
        const pool = await openMysqlPool({ ...config, ...inOther }, host, [name, 'mysql'], port);
        const wire = mysqlWire(pool.client);
        const driver = serverDriver(host.name, pool, {
          ...wire,
          async beginReading(connection) {
            // Some of them refuse this, and some refuse a SELECT inside a transaction.
            await wire.execute(connection, 'SET SESSION TRANSACTION READ ONLY').catch((error: unknown) => {
              if (wire.errorCode(error) === undefined) throw error;
            });
            return () => Promise.resolve();
          },
        });
        return connectionOf(profileOf(name, catalog), host.name, driver);
      },
    },
  };
}
