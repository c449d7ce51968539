import { createRequire } from 'node:module';
import { z } from 'zod';
import { loadPeer } from '../../support/optional-peer.js';
import { count, eitherCase, listOf, text } from '../../support/schema.js';
import { childDriver } from '../shared/child/child-driver.js';
import type { DatabaseConnector } from '../engine.js';
import { databaseFile, FILE_ALIASES, fileFields } from '../shared/file-config.js';
import { duckdbCatalog } from './catalog.js';
import type { DuckdbSource } from './source.js';
import { duckdbWatcher } from './watcher.js';

const DRIVER = '@duckdb/node-api';
/** One query already uses every core. */
const DEFAULT_PROCESSES = 2;

const schema = z.object({
  ...fileFields,
  allowedDirectories: listOf(text).default([]).describe('Folders whose files views and the ready-made tools may use.'),
  copyUpToMib: count.default(4).describe('A file up to this size is read from a copy, which takes no lock on it.'),
});

export const duckdbConnector: DatabaseConnector<z.output<typeof schema>> = {
  types: ['duckdb'],
  file: /\.(duckdb|ddb)$/i,
  schema: eitherCase(schema, FILE_ALIASES),
  async connect(config, host) {
    const datasource = host.name;
    const source: DuckdbSource = {
      path: databaseFile(config.uri, host),
      allowedDirectories: config.allowedDirectories.map((folder) => host.resolvePath(folder)),
      copyUpToBytes: config.copyUpToMib * 1024 * 1024,
    };
    // Only the child loads it.
    await loadPeer(DRIVER, `DuckDB datasource "${datasource}"`, () =>
      Promise.resolve(createRequire(import.meta.url).resolve(DRIVER)),
    );
    const driver = childDriver({
      program: { beside: import.meta.url },
      size: config.poolSize ?? DEFAULT_PROCESSES,
      source: () => source,
    });
    return { driver, catalog: duckdbCatalog(datasource, source.path), watcher: duckdbWatcher(source.path) };
  },
};
