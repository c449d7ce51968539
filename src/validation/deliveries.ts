import { lookUpTables } from '../checks/tables.js';
import type { Delivery, Lookup } from '../connectors/delivery.js';
import type { CheckContext } from '../connectors/services.js';
import type { Entry } from '../session/entry.js';
import { groupBy } from '../support/objects.js';
import { targetKey } from '../targets/identity.js';
import { tableOf, type TableTarget, type TransferTarget } from '../targets/target.js';

export interface Resolved {
  /** Each delivery, with the entries that reported it. */
  entriesOf: Map<Delivery, Entry[]>;
  /** Entries that were said to be dropped, by what the database says. */
  gone: Entry[];
  stillThere: Entry[];
}

const agentsOf = (entries: Entry[]): Entry['agents'] => [...new Set(entries.flatMap((entry) => entry.agents))];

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

function tableDeliveries(entries: Entry[], lookup: Lookup): [Delivery, Entry[]][] {
  const reported = entries.find((entry) => entry.target.type === 'table');
  const target = tableOf((reported ?? entries[0]!).target)!;
  const found = lookup.state === 'found' ? lookup.table : undefined;
  const builtBy = entries.toSorted((a, b) => a.sequence - b.sequence).flatMap((entry) => entry.builtBy ?? []);
  const table: Delivery = { target, table: found, builtBy, agents: agentsOf(entries), lookup, implied: !reported };
  const lastAddition = entries.reduce(
    (last, entry) => Math.max(last, entry.target.type === 'transfer' ? entry.sequence : (entry.addedRowsAt ?? 0)),
    0,
  );
  const transfers = currentTransfers(entries).map((entry): [Delivery, Entry[]] => [
    {
      target: { ...(entry.target as TransferTarget), target },
      table: found,
      appendedSince: lastAddition > entry.sequence,
      agents: entry.agents,
      lookup,
      related: [table],
    },
    [entry],
  ]);
  table.related = transfers.map(([transfer]) => transfer);
  return [...transfers, [table, entries]];
}

function noteFormerNames(entriesOf: Resolved['entriesOf']): void {
  const renamed = [...entriesOf].filter(
    ([{ target }, entries]) => target.type === 'table' && entries.some((entry) => entry.failedAs),
  );
  if (renamed.length === 0) return;
  const taken = new Set([...entriesOf.keys()].map(({ target }) => tableOf(target)?.table.toLowerCase()));
  for (const [delivery, entries] of renamed) {
    const former = entries.find((entry) => entry.failedAs)?.failedAs;
    if (!former || !delivery.table || taken.has(former.table.toLowerCase())) continue;
    const info = { ...delivery.table.info, table: former.table, schema: former.schema ?? delivery.table.info.schema };
    delivery.formerly = { target: former, table: { ...delivery.table, info } };
  }
}

/** Asks the databases what the reported names mean. */
export async function resolveDeliveries(entries: readonly Entry[], context: CheckContext): Promise<Resolved> {
  // Read once: a tool call that ends during the look-up may change an entry.
  const reports = entries.map((entry) => ({ entry, table: tableOf(entry.target), dropped: entry.dropped }));
  const lookups = await lookUpTables(
    reports.flatMap(({ table }) => table ?? []),
    context,
  );
  const gone: Entry[] = [];
  const stillThere: Entry[] = [];
  const present = reports.flatMap(({ entry, table, dropped }) => {
    const lookup = table && lookups.get(table);
    if (dropped && (!lookup || lookup.state === 'missing')) return (void gone.push(entry), []);
    if (dropped && lookup?.state === 'found') stillThere.push(entry);
    return [{ entry, lookup, identity: table && lookup ? identityOf(table, lookup) : entry }];
  });
  const deliveries = [...groupBy(present, ({ identity }) => identity).values()].flatMap(
    (group): [Delivery, Entry[]][] => {
      const { entry, lookup } = group[0]!;
      return lookup
        ? tableDeliveries(
            group.map((item) => item.entry),
            lookup,
          )
        : [[{ target: entry.target, agents: entry.agents }, [entry]]];
    },
  );
  const entriesOf = new Map(deliveries);
  noteFormerNames(entriesOf);
  return { entriesOf, gone, stillThere };
}
