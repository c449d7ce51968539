import type { Syntax } from './syntax.js';
import { withoutUndefined } from '../support/objects.js';
import type { TableChange } from '../targets/table-change.js';
import type { TableTarget } from '../targets/target.js';
import type { Effect } from './effect.js';
import { nameKey, type Path } from './table-names.js';

interface Temporary {
  change: TableChange;
  untilCommit: boolean;
}

interface Mark {
  /** A savepoint's name. The start of a transaction has none. */
  name: string | undefined;
  changes: number;
  undos: number;
  searchPath: Path[];
}

/** What a session knows part-way through a script: its transaction, default schema and temporary tables. */
export class ScriptState {
  private readonly log: TableChange[] = [];
  private readonly temporaries = new Map<string, Temporary>();
  /** Puts `temporaries` back, step by step, on a rollback. */
  private readonly undos: (() => void)[] = [];
  private readonly created = new Set<string>();
  private marks: Mark[] = [];
  private searchPath: Path[] = [];
  private pathAfterCommit: Path[] | undefined;

  constructor(
    private readonly syntax: Syntax,
    private readonly datasource: string | undefined,
  ) {}

  /** A temporary table that is gone again leaves no trace, so that it hides no later write. */
  finish(): TableChange[] {
    if (this.marks.length === 0) this.commit();
    const alive = new Set([...this.temporaries.values()].map(({ change }) => change));
    return this.log.filter((change) => change.kind !== 'temporary' || alive.has(change));
  }

  begin(): void {
    if (this.syntax.beginCommits) this.commit();
    if (this.marks.length === 0) this.mark(undefined);
  }

  savepoint(name: string): void {
    if (this.marks.length > 0 || this.syntax.savepointBegins) this.mark(name);
  }

  release(name: string): void {
    const index = this.marks.findLastIndex((mark) => mark.name === name);
    if (index >= 0) this.marks.length = index;
  }

  commit(): void {
    this.marks = [];
    this.searchPath = this.pathAfterCommit ?? this.searchPath;
    this.pathAfterCommit = undefined;
    if (!this.syntax.transactionalSession) return;
    for (const [key, { untilCommit }] of this.temporaries) if (untilCommit) this.temporaries.delete(key);
  }

  rollback(name?: string): void {
    const index = name === undefined ? 0 : this.marks.findLastIndex((mark) => mark.name === name);
    const mark = this.marks[index];
    if (!mark) return;
    this.marks.length = name === undefined ? 0 : index + 1;
    const undone = this.log.splice(mark.changes);
    if (this.syntax.temporariesInSchemas)
      for (const change of undone) if (change.kind === 'temporary') this.log.push(change);
    while (!this.syntax.temporariesInSchemas && this.undos.length > mark.undos) this.undos.pop()!();
    if (this.syntax.transactionalSession) this.searchPath = mark.searchPath;
    if (name === undefined) this.pathAfterCommit = undefined;
  }

  setSearchPath(schemas: Path[], untilCommit = false): void {
    this.pathAfterCommit = untilCommit ? (this.pathAfterCommit ?? this.searchPath) : undefined;
    this.searchPath = schemas;
  }

  unknown(statement: string): void {
    this.log.push({ kind: 'unknown', statement });
  }

  apply(effect: Effect): void {
    const { path } = effect;
    if (effect.kind === 'drop_schema') {
      this.log.push(withoutUndefined({ kind: 'drop_schema', schema: path.at(-1)!, datasource: this.datasource }));
    } else if (effect.kind === 'create') {
      if (effect.temporary || this.inTempSchema(path)) return this.addTemporary(path, effect.untilCommit ?? false);
      const full = this.qualify(path, this.searchPath[0]);
      this.created.add(this.key(full));
      this.log.push({ kind: 'write', table: this.target(full), creates: true });
    } else if (this.inTempSchema(path) || this.temporaries.has(this.temporaryKey(path))) {
      if (effect.kind === 'drop' || effect.kind === 'rename') this.setTemporary(this.temporaryKey(path), undefined);
      if (effect.kind === 'rename') this.addTemporary(effect.to, false);
    } else {
      this.applyToPermanent(effect, this.resolve(path));
    }
  }

  private applyToPermanent(effect: Effect, path: Path): void {
    const table = this.target(path);
    if (effect.kind === 'write') {
      this.log.push(effect.addsRows ? { kind: 'write', table, addsRows: true } : { kind: 'write', table });
    } else if (effect.kind === 'drop') {
      if (!effect.temporaryOnly) this.log.push({ kind: 'drop', table });
      this.created.delete(this.key(path));
    } else if (effect.kind === 'move' || effect.kind === 'rename') {
      // A renamed table stays in its schema, except where a bare name means the current database.
      const home = this.syntax.databaseIsSchema ? this.searchPath[0] : path.slice(0, -1);
      const to =
        effect.kind === 'move' ? [...path.slice(0, -2), effect.schema, path.at(-1)!] : this.qualify(effect.to, home);
      this.created.add(this.key(to));
      this.log.push({ kind: 'rename', from: table, to: this.target(to) });
    }
  }

  private mark(name: string | undefined): void {
    this.marks.push({ name, changes: this.log.length, undos: this.undos.length, searchPath: this.searchPath });
  }

  private addTemporary(path: Path, untilCommit: boolean): void {
    const name = this.syntax.temporariesInSchemas ? this.qualify(path, this.searchPath[0]) : path.slice(-1);
    const change: TableChange = { kind: 'temporary', table: this.target(name) };
    this.log.push(change);
    this.setTemporary(this.temporaryKey(name), { change, untilCommit });
  }

  private setTemporary(key: string, value: Temporary | undefined): void {
    const put = (entry: Temporary | undefined): unknown =>
      entry ? this.temporaries.set(key, entry) : this.temporaries.delete(key);
    const before = this.temporaries.get(key);
    this.undos.push(() => put(before));
    put(value);
  }

  private inTempSchema(path: Path): boolean {
    return this.syntax.isTemporary?.(path) ?? false;
  }

  private temporaryKey(path: Path): string {
    if (this.syntax.temporariesInSchemas) return this.key(this.qualify(path, this.searchPath[0]));
    return this.key(this.inTempSchema(path) ? path.slice(-1) : path);
  }

  /** An existing table is in the first schema of the path, unless this script made it in a later one. */
  private resolve(path: Path): Path {
    const home = this.searchPath.find((schema) => this.created.has(this.key([...schema, ...path])));
    return this.qualify(path, home ?? this.searchPath[0]);
  }

  private qualify(path: Path, schema: Path = []): Path {
    return [...schema.slice(0, Math.max(0, schema.length + 1 - path.length)), ...path];
  }

  private key(path: Path): string {
    return JSON.stringify(path.map((name) => nameKey(name, this.syntax)));
  }

  private target(path: Path): TableTarget {
    const [table, schema, database, catalog] = path.toReversed();
    return withoutUndefined({ type: 'table', table: table!, schema, database, catalog, datasource: this.datasource });
  }
}
