import { existsSync } from 'node:fs';
import { ValidationHookError } from '../../support/errors.js';

/** Which database the child opens: a file, or a copy of a database that lives in the host's memory. */
export interface SqliteSource {
  /** Empty for a database in memory. */
  path: string;
  /** A database in memory, in base64. Left out when the child's last copy is still current. */
  image?: string | undefined;
  attached?: { name: string; path: string }[];
}

export function requireFile(path: string): void {
  if (!existsSync(path)) throw new ValidationHookError('unreachable', `The SQLite file ${path} does not exist.`);
}
