import type { Route } from '../connectors/services.js';
import { valueAt } from '../files/check-schema.js';
import { ValidationHookError } from '../support/errors.js';
import { chosenName, type Choice } from './choices.js';
import { FilePattern } from './file-patterns.js';
import type { PlacedEntry, ServiceGroup } from './service-group.js';

/** An entry with a `path_pattern`, as the entry of one of its files. */
export function entryOfFile(fields: unknown, file: string): object {
  return { ...(fields as object), path_pattern: undefined, pathPattern: undefined, database: undefined, uri: file };
}

export function pathPatternOf(fields: unknown): string | undefined {
  const pattern = valueAt(fields, ['pathPattern']);
  return typeof pattern === 'string' && pattern !== '' ? pattern : undefined;
}

/** Leads from what a target says to one database. Each further file of a `path_pattern` is called `entry:file`. */
export class DatasourceRoutes {
  readonly #patterns = new Map<string, FilePattern>();

  constructor(
    private readonly group: ServiceGroup<unknown>,
    readonly usual: Choice,
    resolvePath: (path: string) => string,
    givenNames: readonly string[],
  ) {
    for (const name of group.names.filter((known) => !givenNames.includes(known))) {
      const pattern = pathPatternOf(group.entry(name).fields);
      const database = group.field(name, 'database') as string | number | undefined;
      if (pattern)
        this.#patterns.set(name, new FilePattern(name, resolvePath(pattern), database ? `${database}` : undefined));
    }
  }

  nameFor({ datasource, database }: Route): string {
    if (datasource === undefined) {
      const { name } = this.usual;
      const named = database === undefined ? undefined : this.group.find(database);
      // Only a datasource of files can be known to lack a database without asking it.
      const among = name === undefined || this.#patterns.has(name) ? [name, ...this.#patterns.keys()] : [];
      return named ?? this.#fileAmong(among, database) ?? chosenName(this.usual);
    }
    const entry = this.group.find(datasource);
    if (entry !== undefined) return this.#fileAmong([entry], database) ?? entry;
    const file = this.#split(datasource) ? datasource : this.#fileAmong(this.#patterns.keys(), datasource);
    if (file === undefined) throw this.group.noSuch(datasource);
    return file;
  }

  /** The name in agent.yml behind a name that `nameFor` gave. */
  entryName(name: string): string {
    return this.#split(name)?.[0] ?? name;
  }

  /** The entry to open, if it is one file of a pattern. */
  derivedEntry(name: string): PlacedEntry | undefined {
    const [entry, wanted] = this.#split(name) ?? [name];
    const pattern = this.#patterns.get(entry);
    if (!pattern) return undefined;
    const file = wanted === undefined ? pattern.usual : pattern.find(wanted);
    if (file === undefined) throw new ValidationHookError('config', `Datasource "${entry}" has no file "${wanted}".`);
    const { at, fields } = this.group.entry(entry);
    return { at, fields: entryOfFile(fields, file) };
  }

  #split(name: string): [entry: string, file: string] | undefined {
    const entry = [...this.#patterns.keys()].find((known) => name.startsWith(`${known}:`));
    return entry === undefined ? undefined : [entry, name.slice(entry.length + 1)];
  }

  #fileAmong(entries: Iterable<string | undefined>, database: string | undefined): string | undefined {
    for (const entry of database === undefined ? [] : entries) {
      const pattern = entry === undefined ? undefined : this.#patterns.get(entry);
      const file = pattern?.find(database!);
      if (file !== undefined) return file === pattern!.usual ? entry : `${entry}:${pattern!.nameOf(file)}`;
    }
    return undefined;
  }
}
