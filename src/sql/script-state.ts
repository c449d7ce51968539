import type { Syntax } from './syntax.js';
import { withoutUndefined } from '../support/objects.js';
import { doubted, type ConnectionState, type TableChange } from '../targets/table-change.js';
import type { TableTarget } from '../targets/target.js';
import type { Effect } from './effect.js';
import { nameKey, type Path } from './table-names.js';

/** A transaction may hold more. The older changes are then checked wherever their tables exist. */
const MOST_PENDING = 1000;
const MOST_REPEATS = 12;
const MOST_UNKNOWN = 200;

type Control = 'begin' | 'release' | 'undo' | 'end';

export interface ScriptReading {
  changes: TableChange[];
  connection: ConnectionState;
  controls: ReadonlySet<Control>;
}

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
  /** What the script does with transactions. `undo` is any rollback, and `end` a commit or a full one. */
  readonly controls = new Set<Control>();
  /** For a script that failed, which may not have reached its rollback. */
  keepsUndone = false;
  private readonly log: TableChange[];
  private readonly temporaries = new Map<string, Temporary>();
  /** Puts `temporaries` back, step by step, on a rollback. */
  private readonly undos: (() => void)[] = [];
  private readonly created = new Set<string>();
  private readonly unknowns = new Set<string>();
  private marks: Mark[];
  private searchPath: Path[];
  private pathAfterCommit: Path[] | undefined;
  private manual: boolean;
  /** The search path comes from an earlier call, which may have had another connection. */
  private isPathInherited: boolean;
  /** How many changes at the start of the log are those of earlier calls. */
  private inherited: number;
  /** Changes of earlier calls that were rolled back. On another connection they would have stayed. */
  private undone: TableChange[] = [];
  /** How often each write was logged since anything else was, so that a dump's rows take no memory. */
  private readonly repeats = new Map<string, number>();

  constructor(
    private readonly syntax: Syntax,
    private readonly datasource: string | undefined,
    { pending = [], marks = [], searchPath = [], manual = false }: Partial<ConnectionState> = {},
  ) {
    this.log = [...pending];
    this.inherited = pending.length;
    this.marks = marks.map(({ name, changes }) => ({ name, changes, undos: 0, searchPath }));
    this.searchPath = searchPath;
    this.isPathInherited = searchPath.length > 0;
    this.manual = manual;
  }

  /** A temporary table that is gone again leaves no trace, so that it hides no later write. */
  finish(holdsOpenTransaction: boolean): ScriptReading {
    const controls = new Set(this.controls);
    if (this.marks.length === 0) this.commit();
    const alive = new Set([...this.temporaries.values()].map(({ change }) => change));
    const start = (holdsOpenTransaction ? this.marks[0]?.changes : undefined) ?? this.log.length;
    const changes = this.undone.map(doubted);
    const pending: TableChange[] = [];
    const pendingBefore = this.log.map((change, index) => {
      const count = pending.length;
      if (change.kind === 'temporary') changes.push(...(alive.has(change) ? [change] : []));
      else if (index < start || change.kind === 'unknown') changes.push(change);
      else if (this.log.length - index <= MOST_PENDING) pending.push(change);
      else changes.push(change.kind === 'cascade' ? change : { ...change, doubt: change.doubt ?? 'name' });
      return count;
    });
    const marks = this.marks.map(({ name, changes }) => ({ name, changes: pendingBefore[changes] ?? pending.length }));
    return { changes, controls, connection: { pending, marks, searchPath: this.searchPath, manual: this.manual } };
  }

  setAutocommit(isOn: boolean): void {
    if (isOn && this.manual) this.commit();
    this.manual = !isOn;
  }

  beginIfManual(): void {
    if (this.manual && this.marks.length === 0) this.mark(undefined);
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
    this.controls.add('release');
  }

  commit(): void {
    this.controls.add('end');
    this.marks = [];
    this.searchPath = this.pathAfterCommit ?? this.searchPath;
    this.pathAfterCommit = undefined;
    if (!this.syntax.transactionalSession) return;
    for (const [key, { untilCommit }] of this.temporaries) if (untilCommit) this.temporaries.delete(key);
  }

  rollback(name?: string): void {
    this.controls.add('undo');
    if (name === undefined) this.controls.add('end');
    if (this.keepsUndone) return;
    const index = name === undefined ? 0 : this.marks.findLastIndex((mark) => mark.name === name);
    const mark = this.marks[index];
    if (!mark) return;
    this.marks.length = name === undefined ? 0 : index + 1;
    this.undone = this.log.slice(mark.changes, this.inherited).concat(this.undone);
    this.inherited = Math.min(this.inherited, mark.changes);
    this.repeats.clear();
    this.unknowns.clear();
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
    this.isPathInherited = false;
  }

  unknown(statement: string): void {
    if (this.unknowns.size === MOST_UNKNOWN || this.unknowns.has(statement)) return;
    this.unknowns.add(statement);
    this.log.push({ kind: 'unknown', statement });
  }

  apply(effect: Effect, sql?: string): void {
    const { path, doubt } = effect;
    const { datasource } = this;
    if (effect.kind === 'cascade') {
      this.record({ kind: 'cascade' });
    } else if (effect.kind === 'drop_schema') {
      this.record({ kind: 'drop_schema', schema: path.at(-1)!, datasource, doubt });
    } else if (effect.kind === 'rename_schema') {
      this.record({ kind: 'rename_schema', schema: path.at(-1)!, to: effect.to, datasource, doubt });
    } else if (effect.kind === 'create' && (effect.temporary || this.inTempSchema(path))) {
      this.addTemporary(path, effect.untilCommit ?? false);
    } else if (effect.kind !== 'create' && (this.inTempSchema(path) || this.temporaries.has(this.temporaryKey(path)))) {
      if (effect.kind === 'drop' || effect.kind === 'rename') this.setTemporary(this.temporaryKey(path), undefined);
      if (effect.kind === 'rename') this.addTemporary(effect.to, false);
    } else {
      const isSystem = this.syntax.isSystem?.(this.qualify(path, this.searchPath[0])) || this.syntax.isSystem?.(path);
      if (isSystem === true) return;
      const isAmbiguous = this.isPathInherited && path.length === 1;
      const unsure = (isSystem && effect.kind !== 'create') || isAmbiguous;
      const settled = unsure && effect.kind !== 'drop' ? { ...effect, doubt: doubt ?? 'name' } : effect;
      this.applyToPermanent(settled, this.searchPath, sql);
      if (isAmbiguous) this.applyToPermanent(settled, []);
    }
  }

  private applyToPermanent(effect: Effect, searchPath: Path[], sql?: string): void {
    const { doubt } = effect;
    // A new table goes into the first schema of the path. An existing one is in the first that has it.
    const made = searchPath.find((schema) => this.created.has(this.key([...schema, ...effect.path])));
    const homes = effect.kind === 'create' ? searchPath.slice(0, 1) : made ? [made] : searchPath;
    const path = this.qualify(effect.path, homes[0]);
    const table = this.target(path);
    const fallbacks =
      effect.path.length === 1 && homes.length > 1 ? homes.slice(1).map((home) => home.at(-1)!) : undefined;
    if (effect.kind === 'create') {
      this.created.add(this.key(path));
      return this.record({ kind: 'write', table, creates: true, dependent: effect.dependent, doubt, sql });
    }
    if (effect.kind === 'write') {
      const { addsRows, dependent } = effect;
      return this.record({ kind: 'write', table, addsRows: addsRows || undefined, dependent, doubt, fallbacks, sql });
    }
    for (const schema of fallbacks ?? []) this.record({ kind: 'drop', table: { ...table, schema }, doubt: 'write' });
    if (effect.kind === 'drop') {
      if (!effect.temporaryOnly) this.record({ kind: 'drop', table, doubt });
      this.created.delete(this.key(path));
    } else if (effect.kind === 'move' || effect.kind === 'rename') {
      // A renamed table stays in its schema, except where a bare name means the current database.
      const home = this.syntax.databaseIsSchema ? searchPath[0] : path.slice(0, -1);
      const to =
        effect.kind === 'move' ? [...path.slice(0, -2), effect.schema, path.at(-1)!] : this.qualify(effect.to, home);
      const stays = effect.kind === 'rename' ? fallbacks : undefined;
      if (!stays) this.created.add(this.key(to));
      this.record({ kind: 'rename', from: table, to: this.target(to), doubt, fallbacks: stays });
    }
  }

  private record(change: TableChange): void {
    if (change.kind === 'write' && !change.creates) {
      const key = JSON.stringify({ ...change, sql: undefined });
      const count = this.repeats.get(key) ?? 0;
      if (count === MOST_REPEATS) return;
      this.repeats.set(key, count + 1);
    } else if (this.repeats.size > 0) {
      this.repeats.clear();
    }
    this.log.push(withoutUndefined(change));
  }

  private mark(name: string | undefined): void {
    this.controls.add('begin');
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
