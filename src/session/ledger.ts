import { QUERY_NOT_KEPT } from '../connectors/delivery.js';
import type { Route } from '../connectors/services.js';
import type { Syntax } from '../sql/syntax.js';
import { ValidationHookError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { targetKey } from '../targets/identity.js';
import type { Dependent, Doubt, TableChange } from '../targets/table-change.js';
import { isBiTarget, tableOf, type TableTarget, type Target } from '../targets/target.js';
import type { Entry, Verdicts } from './entry.js';
import { mergeTargets } from './merge-targets.js';
import { NameIndex } from './name-index.js';

export type PlaceOf = (route: Route) => { datasource: string | undefined; syntax: Syntax };

const BUILT_BY = { statements: 12, statementChars: 100_000, runChars: 4_000_000 };
const EMPTIES = /^(truncate\b|delete\s+from\s+\S+$)/i;

export function tooManyTargets(): ValidationHookError {
  return new ValidationHookError('limit', `The run has more than the limit of ${LIMITS.targets} targets.`);
}

export interface Reporter {
  agent: string | null;
  at: number;
}

export interface LedgerState {
  round: number;
  entries: Entry[];
  temporary: string[];
}

/** A deliverable that is rebuilt or renamed keeps its age and its failure, or dropping it next would clear both. */
function inherit(heir: Entry, { firstRound, checked, failedRound, failedAs, failedShape }: Entry): void {
  heir.firstRound = Math.min(heir.firstRound, firstRound);
  heir.checked ??= checked;
  heir.failedRound ??= failedRound;
  heir.failedAs ??= failedAs;
  heir.failedShape ??= failedShape;
}

/** Of two reports, the surer one counts. */
function lesser(a: Doubt | undefined, b: Doubt | undefined): Doubt | undefined {
  return a && b && (a === b ? a : 'name');
}

/** A chart is also found through its dashboard. */
function idsOf(target: Target): string[] {
  if (target.type === 'chart') return [`chart ${target.chartId}`, `dashboard ${target.dashboardId}`];
  if (target.type === 'dashboard') return [`dashboard ${target.dashboardId}`];
  if (target.type === 'dataset') return [`dataset ${target.datasetId}`];
  return target.type === 'scheduler_job' ? [`scheduler_job ${target.jobId}`] : [];
}

type Change<Kind> = Extract<TableChange, { kind: Kind }>;

/** The name under which the index has every table, by its schema. */
const ANY_TABLE = '';

/** The deliverables of one run. They stay for the whole run, and follow renames and drops. */
export class Ledger {
  round: number;
  /** A target was refused for want of room. Nothing more need be read. */
  overflowed = false;
  /** Hears of each table that was plainly written, dropped or renamed. */
  onReport: ((table: TableTarget) => void) | undefined;
  readonly #placeOf: PlaceOf;
  readonly #entries = new Map<string, Entry>();
  /** Entries that may be one deliverable under different spellings. */
  readonly #namesakes = new NameIndex();
  /** Live entries that a drop of something else may take with it. */
  readonly #dependents = { view: new Set<Entry>(), partition: new Set<Entry>() };
  readonly #temporary: Set<string>;
  /** Changed since the round ended, which the validation of that round may not have seen. */
  readonly #touched = new Set<Entry>();
  #sequence = 0;
  #sqlChars = 0;

  constructor(placeOf: PlaceOf, state?: LedgerState) {
    this.#placeOf = placeOf;
    this.round = state?.round ?? 0;
    this.#temporary = new Set(state?.temporary);
    for (const entry of state?.entries ?? []) {
      this.#insert(entry);
      this.#sqlChars += entry.builtBy?.join('').length ?? 0;
      this.#sequence = Math.max(this.#sequence, entry.sequence);
    }
  }

  get entries(): Entry[] {
    return [...this.#entries.values()];
  }

  /** Grows with every report of a deliverable. */
  get sequence(): number {
    return this.#sequence;
  }

  get state(): LedgerState {
    return { round: this.round, entries: this.entries, temporary: [...this.#temporary] };
  }

  /** Hands the entries to a validation. What is reported from now on belongs to the next round. */
  endRound(): Entry[] {
    this.round++;
    this.#touched.clear();
    const { entries } = this;
    for (const entry of entries) if (entry.target.type === 'scheduler_job' && !entry.dropped) entry.progress ??= {};
    return entries;
  }

  /** Remembers what failed, so that dropping or renaming it later is not taken for a repair. */
  settle({ stillThere, gone, outcomes, shapes }: Verdicts): void {
    for (const entry of gone) if (!this.#touched.has(entry)) entry.dropped = true;
    for (const entry of stillThere) {
      if (this.#touched.has(entry)) continue;
      entry.dropped = undefined;
      if (entry.doubt === 'name') entry.doubt = undefined;
      this.#insert(entry);
    }
    for (const [entry, outcome] of outcomes) {
      entry.checked = true;
      if (outcome === 'passed') entry.failedRound = entry.failedAs = entry.failedShape = undefined;
      if (outcome !== 'failed') continue;
      entry.failedRound ??= this.round - 1;
      entry.failedShape ??= shapes.get(entry);
    }
  }

  deliver(
    target: Target,
    { agent, at }: Reporter,
    {
      addsRows = target.type === 'table' && Boolean(target.rowsAffected),
      doubt,
    }: { addsRows?: boolean; doubt?: Doubt | undefined } = {},
  ): Entry {
    const { round } = this;
    const sequence = ++this.#sequence;
    let entry = this.#entries.get(this.#keyOf(target)) ?? this.#sameChart(target);
    if (entry && !entry.dropped) {
      this.#retarget(entry, mergeTargets(entry.target, target, entry.lastRound === round));
      if (entry.lastRound !== round) entry.progress = undefined;
      if (!entry.agents.includes(agent)) entry.agents.push(agent);
      if (entry.doubt === 'write' && !entry.checked) entry.firstRound = round;
      Object.assign(entry, { lastRound: round, sequence, deliveredAt: at, doubt: lesser(entry.doubt, doubt) });
    } else {
      // What was dropped under this name is history now, and so is any transfer into it.
      const table = tableOf(target);
      const stale = [
        entry ?? [],
        table && doubt !== 'write'
          ? this.#sameTables(table).filter((old) => old.dropped && old.target.type === 'transfer')
          : [],
      ].flat();
      const agents = [...new Set([...(entry?.agents ?? []), agent])];
      for (const old of stale) this.#remove(old);
      if ((this.overflowed ||= this.#entries.size >= LIMITS.targets)) throw tooManyTargets();
      this.#insert((entry = { target, agents, firstRound: round, lastRound: round, sequence, deliveredAt: at, doubt }));
      for (const old of stale) if (old.checked) inherit(entry, old);
    }
    if (addsRows) entry.addedRowsAt = sequence;
    if (doubt !== 'write') this.#report(target);
    this.#touched.add(entry);
    return entry;
  }

  /** A table that a tool names beside its changes, which say more: that it is temporary, gone again or in doubt. */
  confirm(table: TableTarget, reporter: Reporter): void {
    const known = this.#entries.get(this.#keyOf(table));
    if (!known?.dropped) this.deliver(table, reporter, { doubt: known?.doubt });
  }

  drop(target: Target): void {
    const table = tableOf(target);
    const entries = table
      ? this.#sameTables(table)
      : [this.#entries.get(this.#keyOf(target)) ?? this.#sameChart(target) ?? []].flat();
    this.#dropAll(entries, undefined);
    this.#report(target);
  }

  /** What a tool deleted by its id alone. A BI server is asked, also about the charts on a deleted dashboard. */
  dropById({ type, id }: { type: string; id: string }): void {
    for (const entry of this.#namesakes.find(`${type} ${id}`)) {
      if (entry.target.type === type) this.#dropAll([entry], undefined);
      if (isBiTarget(entry.target)) this.#dropAll([entry], 'name');
    }
  }

  apply(change: Exclude<TableChange, { kind: 'unknown' }>, reporter: Reporter): void {
    switch (change.kind) {
      case 'temporary':
        return void this.#temporary.add(this.#shortName(change.table));
      case 'write':
        return this.#write(change, reporter);
      case 'drop':
        this.#doubtDependents('partition');
        if (change.doubt) return this.#dropAll(this.#sameTables(change.table), change.doubt);
        this.#temporary.delete(this.#shortName(change.table));
        return this.drop(change.table);
      case 'drop_schema':
        return this.#dropAll(this.#namesakes.find(ANY_TABLE, change.schema), change.doubt);
      case 'cascade':
        this.#doubtDependents('partition');
        return this.#doubtDependents('view');
      case 'rename':
        return this.#rename(change, reporter);
      case 'rename_schema':
        for (const { target, dropped, doubt } of this.#namesakes.find(ANY_TABLE, change.schema)) {
          const from = tableOf(target)!;
          if (dropped) continue;
          // A bare name may be in any schema.
          const unsure = change.doubt ?? (from.schema === undefined ? 'write' : doubt);
          this.#rename({ kind: 'rename', from, to: { ...from, schema: change.to }, doubt: unsure }, reporter);
        }
    }
  }

  isTemporary(table: TableTarget): boolean {
    return this.#temporary.size > 0 && table.schema === undefined && this.#temporary.has(this.#shortName(table));
  }

  #write(
    { table, creates, addsRows = false, dependent, doubt, fallbacks, sql }: Change<'write'>,
    reporter: Reporter,
  ): void {
    const known = this.#entries.get(this.#keyOf(table));
    const wasLive = known !== undefined && !known.dropped;
    const startsOver = creates || known?.lastRound !== this.round;
    const entry = this.deliver(table, reporter, { addsRows, doubt });
    if (doubt !== 'write') this.#noteSql(entry, sql, startsOver);
    this.#place(entry, dependent, fallbacks);
    // On another connection the name means a real table, so it is looked up like a dropped one.
    if (!creates && !wasLive && this.isTemporary(table)) entry.dropped = true;
  }

  #rename({ from, to, doubt, fallbacks }: Change<'rename'>, reporter: Reporter): void {
    const originals = this.#sameTables(from).filter((entry) => !entry.dropped);
    if (originals.length === 0 && this.isTemporary(from)) return this.apply({ kind: 'temporary', table: to }, reporter);
    if (doubt === 'write') {
      this.#dropAll(originals, doubt);
      return this.#place(this.deliver(to, reporter, { doubt }), undefined, fallbacks);
    }
    const dependent = originals.find((entry) => entry.dependent)?.dependent;
    this.drop(from);
    const renamed = this.deliver(to, reporter, { doubt });
    this.#place(renamed, dependent, fallbacks);
    for (const original of originals.toSorted((a, b) => a.sequence - b.sequence)) {
      const { target, agents, firstRound, sequence, addedRowsAt, failedRound, failedAs } = original;
      const heir = target.type === 'transfer' ? this.deliver({ ...target, target: to }, reporter, { doubt }) : renamed;
      Object.assign(heir, { sequence, addedRowsAt, agents: [...new Set([...agents, ...heir.agents])] });
      inherit(heir, original);
      heir.builtBy = original.builtBy;
      // A table that surely existed was surely renamed.
      if (originals.length === 1 && tableOf(target)?.schema === from.schema)
        heir.doubt = lesser(heir.doubt, original.doubt);
      renamed.firstRound = Math.min(renamed.firstRound, firstRound);
      if (failedRound !== undefined) renamed.failedAs = failedAs ?? tableOf(target);
      original.checked = original.failedRound = undefined;
    }
  }

  /** With a doubt they stay listed until the next validation has asked. */
  #dropAll(entries: Iterable<Entry>, doubt: Doubt | undefined): void {
    for (const entry of entries) {
      if (doubt) entry.doubt ??= 'name';
      else Object.assign(entry, { dropped: true, dependent: undefined });
      this.#touched.add(entry);
    }
  }

  #report(target: Target): void {
    const table = tableOf(target);
    if (table) this.onReport?.(table);
  }

  #doubtDependents(kind: Dependent): void {
    this.#dropAll(this.#dependents[kind], 'name');
    this.#dependents[kind].clear();
  }

  #place(entry: Entry, dependent: Entry['dependent'], fallbacks: Entry['fallbacks']): void {
    entry.dependent = dependent ?? entry.dependent;
    entry.fallbacks = fallbacks ?? entry.fallbacks;
    if (entry.dependent ?? fallbacks) this.#insert(entry);
  }

  #noteSql(entry: Entry, sql: string | undefined, startsOver: boolean): void {
    if (startsOver || (sql && EMPTIES.test(sql))) entry.builtBy = undefined;
    if (!sql || entry.builtBy?.length === BUILT_BY.statements) return;
    if (sql.length > BUILT_BY.statementChars || this.#sqlChars > BUILT_BY.runChars) {
      if (/\bselect\b/i.test(sql)) (entry.builtBy ??= []).push(QUERY_NOT_KEPT);
      return;
    }
    this.#sqlChars += sql.length;
    // A copy, as a slice would keep the whole script in memory.
    (entry.builtBy ??= []).push(structuredClone(sql));
  }

  #sameTables(table: TableTarget): Entry[] {
    return this.#namesakes.find(this.#shortName(table), table.schema);
  }

  /** A chart is often reported when it is made, and again with its dashboard. */
  #sameChart(target: Target): Entry | undefined {
    if (target.type !== 'chart') return undefined;
    return this.#namesakes
      .find(this.#shortName(target))
      .findLast(
        (entry) =>
          entry.target.type === 'chart' && (entry.target.dashboardId === undefined || target.dashboardId === undefined),
      );
  }

  #shortName(target: Target): string {
    const table = tableOf(target);
    if (table)
      return `${this.#placeOf(table).datasource}\0${table.table
        .split('.')
        .at(-1)
        ?.replace(/["`[\]]/g, '')
        .toLowerCase()}`;
    return targetKey(target.type === 'chart' ? { ...target, dashboardId: undefined } : target);
  }

  #keyOf(target: Target): string {
    const table = tableOf(target);
    if (!table) return targetKey(target);
    const { datasource, syntax } = this.#placeOf(table);
    const placed = { ...table, datasource, database: table.database === datasource ? undefined : table.database };
    const key = targetKey(target.type === 'transfer' ? { ...target, target: placed } : placed);
    return syntax.nameCase === 'ignored' ? key.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : key;
  }

  #retarget(entry: Entry, target: Target): void {
    const moves = target.type === 'chart' && this.#keyOf(target) !== this.#keyOf(entry.target);
    if (moves) this.#remove(entry);
    entry.target = target;
    if (moves) this.#insert(entry);
  }

  /** Every name and schema that an entry may be looked for under. */
  #indexKeys({ target, fallbacks = [] }: Entry): [string, string | undefined][] {
    const table = tableOf(target);
    const name = this.#shortName(target);
    if (!table) return [name, ...idsOf(target)].map((key) => [key, undefined]);
    const schemas = [table.schema, ...fallbacks];
    return [
      ...schemas.map((schema) => [name, schema]),
      ...schemas.map((schema) => [ANY_TABLE, schema ?? table.database]),
    ] as [string, string | undefined][];
  }

  #insert(entry: Entry): void {
    this.#entries.set(this.#keyOf(entry.target), entry);
    for (const [name, schema] of this.#indexKeys(entry)) this.#namesakes.add(name, schema, entry);
    if (entry.dependent) this.#dependents[entry.dependent].add(entry);
  }

  #remove(entry: Entry): void {
    this.#entries.delete(this.#keyOf(entry.target));
    for (const [name, schema] of this.#indexKeys(entry)) this.#namesakes.delete(name, schema, entry);
  }
}
