import { z } from 'zod';
import { eitherCase } from '../../support/schema.js';
import { childDriver } from '../shared/child/child-driver.js';
import type { DatabaseConnector } from '../engine.js';
import { databaseFile, DEFAULT_PROCESSES, FILE_ALIASES, fileFields } from '../shared/file-config.js';
import { sqliteCatalog } from './catalog.js';
import type { SqliteSource } from './source.js';
import { sqliteWatcher } from './watcher.js';

const schema = eitherCase(z.object(fileFields), FILE_ALIASES);

export const sqliteConnector: DatabaseConnector<z.output<typeof schema>> = {
  types: ['sqlite'],
  file: /\.(db|sqlite3?)$/i,
  schema,
  async connect(config, host) {
    const path = databaseFile(config.uri, host);
    const datasource = host.name;
    const driver = childDriver<SqliteSource>({
      program: { beside: import.meta.url },
      size: config.poolSize ?? DEFAULT_PROCESSES,
      source: () => ({ path }),
    });
    const layout = { datasource, path, schemas: () => Promise.resolve(['main']), borrowed: false };
    return Promise.resolve({ driver, catalog: sqliteCatalog(layout), watcher: sqliteWatcher(layout) });
  },
};
