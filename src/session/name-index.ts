import type { Entry } from './entry.js';

/** Entries by a name and a schema, so that no look-up reads the tables of that name in every other schema. */
export class NameIndex {
  readonly #names = new Map<string, Map<string | undefined, Set<Entry>>>();

  add(name: string, schema: string | undefined, entry: Entry): void {
    const schemas = this.#names.get(name) ?? new Map<string | undefined, Set<Entry>>();
    const key = schema?.toLowerCase();
    this.#names.set(name, schemas.set(key, (schemas.get(key) ?? new Set<Entry>()).add(entry)));
  }

  delete(name: string, schema: string | undefined, entry: Entry): void {
    this.#names.get(name)?.get(schema?.toLowerCase())?.delete(entry);
  }

  /** Generous: a missing schema, on either side, matches any. The database settles later what was meant. */
  find(name: string, schema?: string): Entry[] {
    const schemas = this.#names.get(name);
    if (!schemas) return [];
    const sets =
      schema === undefined ? [...schemas.values()] : [schemas.get(undefined), schemas.get(schema.toLowerCase())];
    return [...new Set(sets.flatMap((set) => [...(set ?? [])]))];
  }
}
