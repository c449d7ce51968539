import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli/bin.js');
export const POSTGRES_URL = process.env.TEST_POSTGRES_URL ?? 'postgresql://postgres@127.0.0.1:5432/test';
export const MYSQL_URL = process.env.TEST_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/test';
export const API_SPECS = process.env.TEST_API_SPECS ?? join(ROOT, '../shared/api-specs');

/** Where Debian keeps initdb and pg_ctl. */
export function postgresBinDir() {
  const base = '/usr/lib/postgresql';
  return existsSync(base) ? join(base, readdirSync(base).sort().at(-1), 'bin') : undefined;
}
