import type { Connector, ConnectorHost } from '../connectors/connector.js';
import { checkSchema, valueAt } from '../files/check-schema.js';
import { valueOrThrow, type KeyPath, type Source } from '../files/problem.js';
import { snakeCase } from '../support/casing.js';
import { ValidationHookError } from '../support/errors.js';
import { isRecord, ownValue } from '../support/objects.js';
import { readBoolean } from '../support/schema.js';
import { didYouMean } from '../support/suggest.js';
import { isRead } from './entry-keys.js';
import { unsetMessage } from './expand-variables.js';
import type { ParsedConfig } from './parse-config.js';

export interface ServiceGroupOptions<Client> {
  /** Such as "datasource", for messages. */
  noun: string;
  /** Where the entries stand in agent.yml. */
  at: KeyPath;
  entries: Record<string, unknown>;
  connectors: Readonly<Record<string, Connector<Client>>>;
  /** The caller's own clients, which win over entries of the same name. */
  given: Record<string, (host: ConnectorHost) => Promise<Client> | Client>;
  /** What to do about a type that has no connector. */
  otherwise?: string;
  source: Source;
  unset: ParsedConfig['unset'];
  hostFor: (name: string) => ConnectorHost;
}

/** An entry, and where in agent.yml its faults are shown. */
export interface PlacedEntry {
  at: KeyPath;
  fields: unknown;
}

/** An entry with no `type` is taken to be named after its product. */
export function typeOfEntry(name: string, fields: unknown): string {
  const type = isRecord(fields) ? fields.type : undefined;
  return (typeof type === 'string' ? type : name).trim().toLowerCase();
}

/** The named services of one kind. Each is checked and opened on first use, and shared from then on. */
export class ServiceGroup<Client> {
  readonly names: string[];
  readonly noun: string;
  readonly #options: ServiceGroupOptions<Client>;
  readonly #opened = new Map<string, Promise<Client>>();

  constructor(options: ServiceGroupOptions<Client>) {
    this.#options = options;
    this.noun = options.noun;
    this.names = [...new Set([...Object.keys(options.given), ...Object.keys(options.entries)])];
  }

  field(name: string, key: string): unknown {
    const entry = ownValue(this.#options.entries, name);
    return isRecord(entry) ? entry[key] : undefined;
  }

  entry(name: string): PlacedEntry {
    return { at: [...this.#options.at, name], fields: ownValue(this.#options.entries, name) };
  }

  typeOf(name: string): string {
    return typeOfEntry(name, ownValue(this.#options.entries, name));
  }

  find(name: string): string | undefined {
    return this.names.includes(name) ? name : this.names.find((known) => known.toLowerCase() === name.toLowerCase());
  }

  /** The one of `names` that is marked as the default, or the only one. */
  defaultAmong(names: readonly string[]): string | undefined {
    const marked = names.filter((name) => readBoolean(this.field(name, 'default')));
    return [marked, names].find((candidates) => candidates.length === 1)?.[0];
  }

  noSuch(name: string): ValidationHookError {
    const { noun, at } = this.#options;
    const known =
      this.names.length > 0
        ? `Configured: ${this.names.join(', ')}.`
        : `Add it to ${at.map((key) => snakeCase(String(key))).join('.')} in agent.yml.`;
    return new ValidationHookError('config', `No ${noun} is named "${name}".${didYouMean(name, this.names)} ${known}`);
  }

  /** `derived` is an entry that the file implies, and does not list under that name. */
  open(wanted: string, derived?: PlacedEntry): Promise<Client> {
    const name = derived ? wanted : this.find(wanted);
    if (name === undefined) return Promise.reject(this.noSuch(wanted));
    let client = this.#opened.get(name);
    if (!client) {
      this.#opened.set(name, (client = this.#create(name, derived ?? this.entry(name))));
      client.catch(() => this.#opened.delete(name));
    }
    return client;
  }

  async #create(name: string, { at: path, fields }: PlacedEntry): Promise<Client> {
    const { noun, connectors, given, otherwise, source, unset, hostFor } = this.#options;
    const own = ownValue(given, name);
    if (own) return own(hostFor(name));

    const type = typeOfEntry(name, fields);
    const connector = ownValue(connectors, type);
    const isHere = (key: string | number, index: number, within: KeyPath): boolean =>
      snakeCase(String(key)) === snakeCase(String(within[index]));
    const missing = unset
      .filter((use) => path.every((key, index) => isHere(key, index, use.path)))
      .filter((use) =>
        connector ? isRead(connector.schema, fields, use.path.slice(path.length)) : use.path.at(-1) === 'type',
      );
    if (missing.length > 0) {
      const reasons = new Set(missing.map(({ variable }) => unsetMessage(variable)));
      throw new ValidationHookError('config', `The ${noun} "${name}" cannot be used. ${[...reasons].join(' ')}`);
    }
    if (!connector) {
      const fault =
        valueAt(fields, ['type']) === undefined ? 'has no type' : `has the type "${type}", which is not supported`;
      throw new ValidationHookError(
        'unsupported',
        `The ${noun} "${name}" ${fault}. Supported: ${Object.keys(connectors).join(', ')}.${otherwise ? ` ${otherwise}` : ''}`,
      );
    }
    return connector.open(valueOrThrow(checkSchema(connector.schema, source, path, fields)), hostFor(name));
  }

  async opened(): Promise<Client[]> {
    const results = await Promise.allSettled(this.#opened.values());
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }
}
