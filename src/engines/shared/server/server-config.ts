import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { messageOf, ValidationHookError } from '../../../support/errors.js';
import { isRecord, ownValue, withoutUndefined } from '../../../support/objects.js';
import { eitherCase, numeric, readBoolean, text, unlessEmpty } from '../../../support/schema.js';
import type { DatasourceHost } from '../../engine.js';
import { poolSize } from '../file-config.js';
import { splitUri } from '../uri.js';
import type { Tls } from './knex-pool.js';

const optionalText = unlessEmpty(text);

export const serverFields = {
  uri: optionalText.describe('A connection URL. The other keys override its parts.'),
  host: optionalText.describe("A host name, or the path of the server's socket."),
  port: unlessEmpty(numeric(z.number().int().min(1).max(65_535))),
  username: optionalText,
  password: optionalText,
  database: optionalText,
  schema: optionalText.describe('Where names without a schema are looked up.'),
  ssl: unlessEmpty(z.union([z.boolean(), text, z.record(z.string(), z.unknown())])).describe(
    "true, false, an sslmode, or options for Node's TLS.",
  ),
  sslmode: optionalText.describe('disable, prefer, require, verify-ca or verify-full.'),
  sslrootcert: optionalText.describe('The path of a CA certificate.'),
  sslcert: optionalText.describe('The path of a client certificate.'),
  sslkey: optionalText.describe("The path of the client certificate's key."),
  poolSize,
};
export const SERVER_ALIASES = {
  url: 'uri',
  user: 'username',
  dbname: 'database',
  ssl_mode: 'sslmode',
  ssl_ca: 'sslrootcert',
};

export const serverConfigSchema = eitherCase(z.object(serverFields), SERVER_ALIASES);

export type ServerConfig = z.output<typeof serverConfigSchema>;
export type Address = Omit<ServerConfig, 'uri'> & { options?: string | undefined };

function decode(part: string | undefined): string | undefined {
  try {
    return part ? decodeURIComponent(part) : undefined;
  } catch {
    return part;
  }
}

function parseUri(uri: string, schemes: readonly string[], host: DatasourceHost): Address {
  const { scheme, username, password, host: hostname, port, database, query: search } = splitUri(uri) ?? {};
  if (!scheme || !schemes.includes(scheme.toLowerCase())) {
    const form = `${schemes[0]}://user:password@host:port/database`;
    throw new ValidationHookError('config', `The uri of datasource "${host.name}" must have the form ${form}.`);
  }
  if (password) host.addSecret(password);
  const query = new URLSearchParams(search);
  const option = (...keys: string[]): string | undefined =>
    keys.map((key) => query.get(key)).find(Boolean) ?? undefined;
  return {
    host: option('host', 'unix_socket', 'socketPath') ?? decode(hostname?.replace(/^\[|\]$/g, '')),
    port: Number(option('port') ?? port) || undefined,
    username: option('user') ?? decode(username),
    password: option('password') ?? decode(password),
    database: option('dbname') ?? decode(database),
    schema: option('schema', 'currentSchema'),
    ssl: option('ssl'),
    sslmode: option('sslmode', 'ssl-mode', 'ssl_mode'),
    sslrootcert: option('sslrootcert', 'ssl_ca'),
    sslcert: option('sslcert', 'ssl_cert'),
    sslkey: option('sslkey', 'ssl_key'),
    options: option('options'),
  };
}

export function addressOf({ uri, ...fields }: ServerConfig, schemes: readonly string[], host: DatasourceHost): Address {
  const address = { ...(uri === undefined ? {} : parseUri(uri, schemes, host)), ...withoutUndefined(fields) };
  if (address.password) host.addSecret(address.password);
  return address;
}

const SSL_MODES: Record<string, Tls['mode']> = {
  disable: 'disable',
  disabled: 'disable',
  allow: 'prefer',
  prefer: 'prefer',
  preferred: 'prefer',
  require: 'require',
  required: 'require',
  'no-verify': 'require',
  'verify-ca': 'verify-ca',
  'verify-full': 'verify-full',
  'verify-identity': 'verify-full',
};

/** The modes mean what they do in libpq. Undefined leaves the choice to the driver. */
export async function tlsOf(address: Address, host: DatasourceHost): Promise<Tls | undefined> {
  const { ssl, sslmode, sslrootcert, sslcert, sslkey } = address;
  if (isRecord(ssl)) return { mode: 'require', options: ssl };
  const switched = readBoolean(ssl);
  const implied = switched === undefined ? (ssl as string | undefined) : switched ? 'verify-full' : 'disable';
  const word = sslmode ?? implied ?? (sslrootcert ? 'verify-ca' : sslcert && 'require');
  if (word === undefined) return undefined;
  const named = ownValue(SSL_MODES, word.toLowerCase().replaceAll('_', '-'));
  if (!named) {
    const modes = 'disable, prefer, require, verify-ca or verify-full';
    throw new ValidationHookError('config', `The sslmode of datasource "${host.name}" must be ${modes}.`);
  }
  const mode = named === 'require' && sslrootcert ? 'verify-ca' : named;
  const read = async (path: string | undefined): Promise<string | undefined> =>
    path &&
    readFile(host.resolvePath(path), 'utf8').catch((error) => {
      throw new ValidationHookError('config', `Datasource "${host.name}": ${messageOf(error)}`);
    });
  const options = withoutUndefined({
    ca: await read(sslrootcert),
    cert: await read(sslcert),
    key: await read(sslkey),
    rejectUnauthorized: mode.startsWith('verify'),
    checkServerIdentity: mode === 'verify-ca' ? () => undefined : undefined,
  });
  return { mode, options };
}
