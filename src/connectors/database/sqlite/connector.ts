import { z } from 'zod';
import { eitherCase } from '../../../support/schema.js';
import { defineConnector } from '../../connector.js';
import { childDriver } from '../child/child-driver.js';
import { createDatabase } from '../create-database.js';
import { databaseFile, DEFAULT_PROCESSES, FILE_ALIASES, fileFields } from '../file-config.js';
import { sqliteCatalog } from './catalog.js';
import type { SqliteSource } from './source.js';

export const sqliteConnector = defineConnector(eitherCase(z.object(fileFields), FILE_ALIASES), async (config, host) => {
  const path = databaseFile(config.uri, host);
  const datasource = host.name;
  const driver = childDriver<SqliteSource>({
    program: { beside: import.meta.url },
    size: config.poolSize ?? DEFAULT_PROCESSES,
    source: () => ({ path }),
  });
  const catalog = sqliteCatalog({ datasource, path, schemas: () => Promise.resolve(['main']), borrowed: false });
  return Promise.resolve(createDatabase({ datasource, dialect: 'sqlite', driver, catalog }));
});
