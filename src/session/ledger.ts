import type { Route } from '../connectors/services.js';
import type { Syntax } from '../sql/syntax.js';
import { ValidationHookError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { targetKey } from '../targets/identity.js';
import type { TableChange } from '../targets/table-change.js';
import { tableOf, type TableTarget, type Target } from '../targets/target.js';
import type { Entry, Verdicts } from './entry.js';
import { mergeTargets } from './merge-targets.js';

export type PlaceOf = (route: Route) => { datasource: string | undefined; syntax: Syntax };

const BUILT_BY = { statements: 12, statementChars: 20_000, runChars: 4_000_000 };
const EMPTIES = /^(truncate\b|delete\s+from\s+\S+$)/i;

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
function inherit(heir: Entry, { firstRound, checked, failedRound, failedAs }: Entry): void {
  heir.firstRound = Math.min(heir.firstRound, firstRound);
  heir.checked ??= checked;
  heir.failedRound ??= failedRound;
  heir.failedAs ??= failedAs;
}

/** The deliverables of one run. They stay for the whole run, and follow renames and drops. */
export class Ledger {
  round: number;
  readonly #placeOf: PlaceOf;
  readonly #entries = new Map<string, Entry>();
  /** Entries that may be one deliverable under different spellings. */
  readonly #namesakes = new Map<string, Set<Entry>>();
  readonly #temporary: Set<string>;
  /** Dropped since the round ended, which the validation of that round may not have seen. */
  readonly #justDropped = new Set<Entry>();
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
    this.#justDropped.clear();
    const { entries } = this;
    for (const entry of entries) if (entry.target.type === 'scheduler_job' && !entry.dropped) entry.progress ??= {};
    return entries;
  }

  /** Remembers what failed, so that dropping or renaming it later is not taken for a repair. */
  settle({ stillThere, outcomes }: Verdicts): void {
    for (const entry of stillThere) if (!this.#justDropped.has(entry)) entry.dropped = undefined;
    for (const [entry, outcome] of outcomes) {
      entry.checked = true;
      if (outcome === 'failed') entry.failedRound ??= this.round - 1;
      else if (outcome === 'passed') entry.failedRound = entry.failedAs = undefined;
    }
  }

  deliver(
    target: Target,
    { agent, at }: Reporter,
    addsRows = target.type === 'table' && Boolean(target.rowsAffected),
  ): Entry {
    const { round } = this;
    const sequence = ++this.#sequence;
    let entry = this.#entries.get(this.#keyOf(target)) ?? this.#sameChart(target);
    if (entry && !entry.dropped) {
      this.#retarget(entry, mergeTargets(entry.target, target, entry.lastRound === round));
      if (entry.lastRound !== round) entry.progress = undefined;
      if (!entry.agents.includes(agent)) entry.agents.push(agent);
      Object.assign(entry, { lastRound: round, sequence, deliveredAt: at });
    } else {
      // What was dropped under this name is history now, and so is any transfer into it.
      const table = tableOf(target);
      const stale = [
        entry ?? [],
        table ? this.#sameTables(table).filter((old) => old.dropped && old.target.type === 'transfer') : [],
      ].flat();
      const agents = [...new Set([...(entry?.agents ?? []), agent])];
      for (const old of stale) this.#remove(old);
      if (this.#entries.size >= LIMITS.targets) {
        throw new ValidationHookError('limit', `The run has more than the limit of ${LIMITS.targets} targets.`);
      }
      this.#insert((entry = { target, agents, firstRound: round, lastRound: round, sequence, deliveredAt: at }));
      for (const old of stale) if (old.checked) inherit(entry, old);
    }
    if (addsRows) entry.addedRowsAt = sequence;
    return entry;
  }

  isDropped(target: Target): boolean {
    return this.#entries.get(this.#keyOf(target))?.dropped === true;
  }

  drop(target: Target): void {
    const table = tableOf(target);
    const entries = table
      ? this.#sameTables(table)
      : [this.#entries.get(this.#keyOf(target)) ?? this.#sameChart(target) ?? []].flat();
    for (const entry of entries) this.#markDropped(entry);
  }

  apply(change: Exclude<TableChange, { kind: 'unknown' }>, reporter: Reporter): void {
    switch (change.kind) {
      case 'temporary':
        this.#temporary.add(this.#shortName(change.table));
        return;
      case 'write': {
        const isTemporary = !change.creates && this.#isTemporary(change.table);
        const known = this.#entries.get(this.#keyOf(change.table));
        const wasLive = known !== undefined && !known.dropped;
        const startsOver = change.creates || known?.lastRound !== this.round;
        const entry = this.deliver(change.table, reporter, change.addsRows ?? false);
        this.#noteSql(entry, change.sql, startsOver);
        // On another connection the name means a real table, so it is looked up like a dropped one.
        if (isTemporary && !wasLive) entry.dropped = true;
        return;
      }
      case 'drop':
        this.#temporary.delete(this.#shortName(change.table));
        return this.drop(change.table);
      case 'drop_schema':
        for (const entry of this.#entries.values()) {
          const table = tableOf(entry.target);
          const schema = (table?.schema ?? table?.database ?? change.schema).toLowerCase();
          if (table && schema === change.schema.toLowerCase()) this.#markDropped(entry);
        }
        return;
      case 'rename':
        return this.#rename(change.from, change.to, reporter);
    }
  }

  #rename(from: TableTarget, to: TableTarget, reporter: Reporter): void {
    const originals = this.#sameTables(from).filter((entry) => !entry.dropped);
    if (originals.length === 0 && this.#isTemporary(from))
      return this.apply({ kind: 'temporary', table: to }, reporter);
    for (const original of originals) this.#markDropped(original);
    const renamed = this.deliver(to, reporter);
    for (const original of originals.toSorted((a, b) => a.sequence - b.sequence)) {
      const { target, agents, firstRound, sequence, addedRowsAt, failedRound, failedAs } = original;
      const heir = target.type === 'transfer' ? this.deliver({ ...target, target: to }, reporter) : renamed;
      Object.assign(heir, { sequence, addedRowsAt, agents: [...new Set([...agents, ...heir.agents])] });
      inherit(heir, original);
      heir.builtBy = original.builtBy;
      renamed.firstRound = Math.min(renamed.firstRound, firstRound);
      if (failedRound !== undefined) renamed.failedAs = failedAs ?? tableOf(target);
      original.checked = original.failedRound = undefined;
    }
  }

  #markDropped(entry: Entry): void {
    entry.dropped = true;
    this.#justDropped.add(entry);
  }

  #noteSql(entry: Entry, sql: string | undefined, startsOver: boolean): void {
    if (startsOver || (sql && EMPTIES.test(sql))) entry.builtBy = undefined;
    if (!sql || sql.length > BUILT_BY.statementChars || this.#sqlChars > BUILT_BY.runChars) return;
    if ((entry.builtBy ??= []).length === BUILT_BY.statements) return;
    this.#sqlChars += sql.length;
    // A copy, as a slice would keep the whole script in memory.
    entry.builtBy.push(structuredClone(sql));
  }

  #isTemporary(table: TableTarget): boolean {
    return table.schema === undefined && this.#temporary.has(this.#shortName(table));
  }

  /** Generous, as the database settles later which of them are really gone. */
  #sameTables(table: TableTarget): Entry[] {
    return [...(this.#namesakes.get(this.#shortName(table)) ?? [])].filter((entry) => {
      const schema = tableOf(entry.target)?.schema;
      return schema === undefined || table.schema === undefined || schema.toLowerCase() === table.schema.toLowerCase();
    });
  }

  /** A chart is often reported when it is made, and again with its dashboard. */
  #sameChart(target: Target): Entry | undefined {
    if (target.type !== 'chart') return undefined;
    return [...(this.#namesakes.get(this.#shortName(target)) ?? [])].findLast(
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

  #insert(entry: Entry): void {
    this.#entries.set(this.#keyOf(entry.target), entry);
    const name = this.#shortName(entry.target);
    this.#namesakes.set(name, (this.#namesakes.get(name) ?? new Set<Entry>()).add(entry));
  }

  #remove(entry: Entry): void {
    this.#entries.delete(this.#keyOf(entry.target));
    this.#namesakes.get(this.#shortName(entry.target))?.delete(entry);
  }
}
