import { basename, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { ValidationHookError } from '../../support/errors.js';
import { numeric, text, unlessEmpty } from '../../support/schema.js';
import type { DatasourceHost } from '../engine.js';

export const DEFAULT_PROCESSES = 4;

export const poolSize = unlessEmpty(numeric(z.number().int().min(1))).describe('Queries under way at once.');

export const fileFields = { uri: text.describe('The path of the database file, or a URL that holds it.'), poolSize };
export const FILE_ALIASES = { path: 'uri', url: 'uri', database: 'uri' };

function pathIn(uri: string): string {
  if (uri.startsWith('file://')) return fileURLToPath(uri);
  // As in SQLAlchemy: three slashes, then a relative or an absolute path.
  const [, path] = /^(?:sqlite3?|duckdb)(?:\+\w+)?:\/\/\/?([^?]*)/i.exec(uri) ?? [];
  return path ?? uri;
}

export function databaseFile(uri: string, host: DatasourceHost): string {
  const path = pathIn(uri);
  if (path === '' || path.startsWith(':memory:')) {
    throw new ValidationHookError(
      'config',
      `Datasource "${host.name}" is in memory, where no other connection can see the agent's tables. Use a file, or for SQLite pass your own Knex instance.`,
    );
  }
  if (/^[a-z][\w+]+:\/\//i.test(path)) {
    throw new ValidationHookError('config', `The uri of datasource "${host.name}" must name a file, not a server.`);
  }
  return host.resolvePath(path);
}

export function fileStem(path: string): string {
  return basename(path, extname(path));
}

/** The words that tools put in `database` when they mean this file. */
export function fileAliases(datasource: string, path: string): string[] {
  return [datasource, fileStem(path), basename(path), path];
}
