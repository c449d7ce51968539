import { existsSync } from 'node:fs';
import { dialectNamed } from '../sql/dialect.js';
import { ValidationHookError } from '../support/errors.js';

export interface Datasource {
  type: string;
  uri: string;
  /** The variable that stands for a password that was taken out of `uri`. */
  password?: string;
}

export const DATABASE_FILE = /\.(db|sqlite3?|duckdb|ddb)$/i;
export const PASSWORD_VARIABLE = '${DB_PASSWORD}';

/** Not `new URL`: passwords come with unescaped #, / and ?, and user names with @. */
function withoutPasswords(url: string): { uri: string; password: string | undefined } {
  // An @ in the query, as in ?user=me@example, does not end the credentials.
  const queryStart = /\?\w+=[^@]*$|(?<=\/\/(?:.*@)?[^/:@]*(?::\d+)?(?:\/[^/@]*)?)\?\w+=/.exec(url)?.index ?? url.length;
  const [, before, inAddress, after] = /^([^/]+\/\/[^:/]*):(.*)(@.*)$/s.exec(url.slice(0, queryStart)) ?? [];
  const options = url.slice(queryStart + 1).split('&');
  const kept = options.filter((option) => option && !/^[^=]*(password|passwd|pwd)=/i.test(option));
  const inQuery = options.map((option) => /^(?:password|passwd|pwd)=(.*)/is.exec(option)?.[1]).find(Boolean);
  const address = before === undefined ? url.slice(0, queryStart) : before + after;
  return { uri: kept.length > 0 ? `${address}?${kept.join('&')}` : address, password: inAddress || inQuery };
}

/** The entry for `init --database`. It holds no password, as agent.yml usually ends up in version control. */
export function datasourceFor(given: string): Datasource {
  const scheme = /^(?:jdbc:)?([a-z\d]+)(\+\w+)?:\/\//i.exec(given)?.[1];
  if (scheme === undefined && (DATABASE_FILE.test(given) || existsSync(given)))
    return { type: /\.(duckdb|ddb)$/i.test(given) ? 'duckdb' : 'sqlite', uri: given };
  const type = scheme && dialectNamed(scheme);
  // The value is not repeated, as it may hold a password.
  if (!type)
    throw new ValidationHookError(
      'usage',
      '--database takes a SQLite or DuckDB file, or a postgresql:// or mysql:// URL.',
    );
  const { uri, password } = withoutPasswords(given);
  return { type, uri, ...(password && { password: /^\$\{\w+\}$/.test(password) ? password : PASSWORD_VARIABLE }) };
}
