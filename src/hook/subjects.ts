import { lookUpTables, type Lookup } from '../checks/tables.js';
import type { Delivery } from '../connectors/delivery.js';
import type { CheckContext } from '../connectors/services.js';
import { groupBy } from '../support/objects.js';
import { targetKey } from '../targets/identity.js';
import { tableOf, type TableTarget, type TransferTarget } from '../targets/target.js';
import type { Entry } from './session-entry.js';

/** One thing to validate, however many times and under whatever spellings it was reported. */
export interface Subject extends Delivery {
  entries: Entry[];
  lookup?: Lookup;
  /** A table that only a transfer reported. */
  implied?: boolean;
  /** A transfer's destination, or the transfers into a table. */
  related: Subject[];
  /** The same table under the name that it failed with, while nothing else has taken that name. */
  formerly?: Delivery;
}

function identityOf(table: TableTarget, lookup: Lookup): string {
  return lookup.state === 'found'
    ? `${lookup.table.datasource}\0${lookup.table.info.sqlName}`
    : targetKey({ ...table, type: 'table' });
}

/** A replace wipes out the transfers before it, and a source's later report supersedes its earlier one. */
function currentTransfers(entries: Entry[]): Entry[] {
  const transfers = entries.filter((entry) => entry.target.type === 'transfer').sort((a, b) => a.sequence - b.sequence);
  const lastReplace = transfers.findLastIndex((entry) => (entry.target as TransferTarget).mode === 'replace');
  const bySource = groupBy(
    transfers.slice(Math.max(lastReplace, 0)),
    (entry) => (entry.target as TransferTarget).source.name,
  );
  return [...bySource.values()].map((reports) => reports.at(-1)!);
}

function tableSubjects(entries: Entry[], lookup: Lookup): Subject[] {
  const reported = entries.find((entry) => entry.target.type === 'table');
  const target = tableOf((reported ?? entries[0]!).target)!;
  const found = lookup.state === 'found' ? lookup.table : undefined;
  const table: Subject = { target, table: found, entries, lookup, implied: !reported, related: [] };
  const lastAddition = entries.reduce(
    (last, entry) => Math.max(last, entry.target.type === 'transfer' ? entry.sequence : (entry.addedRowsAt ?? 0)),
    0,
  );
  table.related = currentTransfers(entries).map((entry) => ({
    target: { ...(entry.target as TransferTarget), target },
    table: found,
    appendedSince: lastAddition > entry.sequence,
    entries: [entry],
    lookup,
    related: [table],
  }));
  return [...table.related, table];
}

function noteFormerNames(subjects: readonly Subject[]): void {
  const renamed = subjects.filter(
    ({ target, entries }) => target.type === 'table' && entries.some((entry) => entry.failedAs),
  );
  if (renamed.length === 0) return;
  const taken = new Set(subjects.map(({ target }) => tableOf(target)?.table.toLowerCase()));
  for (const subject of renamed) {
    const former = subject.entries.find((entry) => entry.failedAs)?.failedAs;
    if (!former || !subject.table || taken.has(former.table.toLowerCase())) continue;
    const info = { ...subject.table.info, table: former.table, schema: former.schema ?? subject.table.info.schema };
    subject.formerly = { target: former, table: { ...subject.table, info } };
  }
}

/** Asks the databases what the reported names mean. `gone` holds the entries that really were dropped. */
export async function resolveSubjects(
  entries: readonly Entry[],
  context: CheckContext,
): Promise<{ subjects: Subject[]; gone: Entry[] }> {
  // Read once: a tool call that ends during the look-up may change an entry.
  const reports = entries.map((entry) => ({ entry, table: tableOf(entry.target), dropped: entry.dropped }));
  const lookups = await lookUpTables(
    reports.flatMap(({ table }) => table ?? []),
    context,
  );
  const gone: Entry[] = [];
  const present = reports.flatMap(({ entry, table, dropped }) => {
    const lookup = table && lookups.get(table);
    if (dropped && (!lookup || lookup.state === 'missing')) return (void gone.push(entry), []);
    if (dropped && lookup?.state === 'found') entry.dropped = undefined;
    return [{ entry, lookup, identity: table && lookup ? identityOf(table, lookup) : entry }];
  });
  const subjects = [...groupBy(present, ({ identity }) => identity).values()].flatMap((group): Subject[] => {
    const { entry, lookup } = group[0]!;
    return lookup
      ? tableSubjects(
          group.map((item) => item.entry),
          lookup,
        )
      : [{ target: entry.target, entries: [entry], related: [] }];
  });
  noteFormerNames(subjects);
  return { subjects, gone };
}
