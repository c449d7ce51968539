import type { TableInfo } from '../../engines/database.js';
import type { DeclaredKey } from '../../engines/declared-keys.js';
import { groupBy } from '../../support/objects.js';
import { sameName } from './query/model.js';

type Place = Pick<TableInfo, 'schema' | 'table'>;

export interface TableColumn {
  table: TableInfo;
  name: string;
}

const idOf = ({ schema, table }: Place, column = ''): string => `${schema}\0${table}\0${column}`.toLowerCase();

/** Things that a chain of foreign keys links. */
class Families {
  readonly #parents = new Map<string, string>();

  of(id: string): string | undefined {
    let head = this.#parents.get(id);
    while (head !== undefined && this.#parents.get(head) !== head) head = this.#parents.get(head);
    return head;
  }

  link(child: string, parent: string): void {
    const head = this.of(parent) ?? parent;
    for (const id of [this.of(child) ?? child, child, head]) this.#parents.set(id, head);
  }
}

/** What declared keys say about tables. */
export class Keys {
  readonly #byTable: Map<string, DeclaredKey[]>;
  readonly #columns = new Families();
  readonly #tables = new Families();

  constructor(keys: DeclaredKey[]) {
    this.#byTable = groupBy(keys, (key) => idOf(key));
    for (const { columns, parent, ...table } of keys) {
      if (!parent) continue;
      this.#tables.link(idOf(table), idOf(parent));
      columns.forEach((column, at) => this.#columns.link(idOf(table, column), idOf(parent, parent.columns[at])));
    }
  }

  #of(table: Place): DeclaredKey[] {
    return this.#byTable.get(idOf(table)) ?? [];
  }

  primary(table: Place): string[] | undefined {
    return this.#of(table).find(({ kind }) => kind === 'primary')?.columns;
  }

  isUnique(table: Place, columns: string[]): boolean {
    const isGiven = (own: string): boolean => columns.some((column) => sameName(column, own));
    return this.#of(table).some((key) => !key.parent && key.columns.every(isGiven));
  }

  /** It is part of a foreign key, so many rows may share a value. */
  refers({ table, name }: TableColumn): boolean {
    return this.#of(table).some(({ parent, columns }) => parent && columns.some((own) => sameName(own, name)));
  }

  areLinked(a: TableColumn, b: TableColumn): boolean {
    const family = this.#columns.of(idOf(a.table, a.name));
    return family !== undefined && family === this.#columns.of(idOf(b.table, b.name));
  }

  /** Each column is a key of something else, although foreign keys show how their tables connect. */
  conflict(a: TableColumn, b: TableColumn): boolean {
    const isPrimary = ({ table, name }: TableColumn): boolean => sameName(this.primary(table)?.join('\0'), name);
    const isKey = (column: TableColumn): boolean =>
      isPrimary(column) || this.#columns.of(idOf(column.table, column.name)) !== undefined;
    const family = this.#tables.of(idOf(a.table));
    if (family === undefined || family !== this.#tables.of(idOf(b.table))) return false;
    // One name on both sides is a link that nobody declared, unless every table calls its key that.
    if (sameName(a.name, b.name) && (!sameName(a.name, 'id') || idOf(a.table) === idOf(b.table))) return false;
    return isKey(a) && isKey(b) && !this.areLinked(a, b);
  }

  /** The foreign keys between two tables, as join conditions. */
  between(a: Place, b: Place): string[] {
    const from = (child: Place, to: Place): string[] =>
      this.#of(child).flatMap(({ table, columns, parent }) =>
        parent && idOf(parent) === idOf(to)
          ? columns.map((column, at) => `${table}.${column} = ${to.table}.${parent.columns[at]}`).join(' AND ')
          : [],
      );
    return [...new Set([...from(a, b), ...from(b, a)])];
  }
}
