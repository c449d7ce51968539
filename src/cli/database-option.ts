import { existsSync } from 'node:fs';
import { engineNamed, ENGINES } from '../engines/registry.js';
import { splitUri, type UriParts } from '../engines/shared/uri.js';
import { ValidationHookError } from '../support/errors.js';

export interface Datasource {
  type: string;
  uri: string;
  /** The variable that stands for a password that was taken out of `uri`. */
  password?: string;
}

const IN_FILES = ENGINES.filter(({ connector }) => connector?.file);
const ON_SERVERS = ENGINES.filter(({ connector }) => connector && !connector.file);

export const DATABASE_FILE = new RegExp(IN_FILES.map(({ connector }) => connector!.file!.source).join('|'), 'i');
export const PASSWORD_VARIABLE = '${DB_PASSWORD}';

function withoutPasswords({ prefix, username, password, place, query = '' }: UriParts): {
  uri: string;
  password: string | undefined;
} {
  const options = query.split('&');
  const kept = options.filter((option) => option && !/^[^=]*(password|passwd|pwd)=/i.test(option));
  const inQuery = options.map((option) => /^(?:password|passwd|pwd)=(.*)/is.exec(option)?.[1]).find(Boolean);
  const address = `${prefix}${username === undefined ? '' : `${username}@`}${place}`;
  return { uri: kept.length > 0 ? `${address}?${kept.join('&')}` : address, password: password || inQuery };
}

/** The entry for `init --database`. It holds no password, as agent.yml usually ends up in version control. */
export function datasourceFor(given: string): Datasource {
  const parts = splitUri(given);
  if (!given.includes('://') && (DATABASE_FILE.test(given) || existsSync(given))) {
    const engine = IN_FILES.find(({ connector }) => connector!.file!.test(given)) ?? IN_FILES[0]!;
    return { type: engine.name, uri: given };
  }
  const engine = parts && engineNamed(parts.scheme);
  if (!parts || !engine?.connector) {
    // The value is not repeated, as it may hold a password.
    const [files, urls] = [IN_FILES.map(({ name }) => name), ON_SERVERS.map(({ name }) => `${name}://`)];
    const message = `--database takes a ${files.join(' or ')} file, or a URL that starts with one of: ${urls.join(', ')}.`;
    throw new ValidationHookError('usage', message);
  }
  const type = engine.name;
  const { uri, password } = withoutPasswords(parts);
  return { type, uri, ...(password && { password: /^\$\{\w+\}$/.test(password) ? password : PASSWORD_VARIABLE }) };
}
