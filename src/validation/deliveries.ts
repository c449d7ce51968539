import { checkBiTargets } from '../checks/bi.js';
import { lookUpTables } from '../checks/tables.js';
import type { Delivery, Lookup } from '../connectors/delivery.js';
import type { CheckContext } from '../connectors/services.js';
import type { Entry } from '../session/entry.js';
import { groupBy, withoutUndefined } from '../support/objects.js';
import { targetKey, targetLabel } from '../targets/identity.js';
import { isBiTarget, tableOf, type BiTarget, type TableTarget, type TransferTarget } from '../targets/target.js';

export interface Resolved {
  /** Each delivery, with the entries that reported it. */
  entriesOf: Map<Delivery, Entry[]>;
  /** Entries that were dropped or in doubt, by what the real system says. */
  gone: Entry[];
  stillThere: Entry[];
}

export const isConfirmed = (entry: Entry): boolean => entry.doubt !== 'write';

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

function tableDeliveries(target: TableTarget, entries: Entry[], lookup: Lookup): [Delivery, Entry[]][] {
  const reported = entries.some((entry) => entry.target.type === 'table');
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

/** Where a table may be, in the order that the database looks. */
function placesOf({ target, fallbacks = [] }: Entry): TableTarget[] {
  const table = tableOf(target);
  return table ? [table, ...fallbacks.map((schema) => ({ ...table, schema }))] : [];
}

/** The dashboards, charts and datasets among these that their server no longer has. */
async function deletedFromBi(entries: readonly Entry[], context: CheckContext): Promise<Set<Entry>> {
  const asked = new Map(
    entries.flatMap((entry) => (isBiTarget(entry.target) ? [[targetKey(entry.target), entry] as const] : [])),
  );
  const checks = await checkBiTargets(
    [...asked.values()].map(({ target }) => target as BiTarget),
    context,
  );
  const missing = checks.filter(({ name, status }) => name.endsWith('_exists') && status === 'failed');
  return new Set(missing.flatMap(({ target }) => asked.get(targetKey(target!)) ?? []));
}

function noteOrder(deliveries: [Delivery, Entry[]][]): void {
  const lastWrites = new Map<string, number>();
  for (const [delivery, entries] of deliveries) {
    if (!delivery.table || delivery.target.type !== 'table') continue;
    const { datasource, info } = delivery.table;
    const written = entries.reduce((last, { sequence }) => Math.max(last, sequence), 0);
    lastWrites.set(`${datasource}\0${info.sqlName}`, written);
    delivery.isOlderThan = ({ sqlName }) => (lastWrites.get(`${datasource}\0${sqlName}`) ?? 0) > written;
  }
}

/** Asks the real systems what the reported names mean. What is dropped or in doubt counts only if it is there. */
export async function resolveDeliveries(entries: readonly Entry[], context: CheckContext): Promise<Resolved> {
  // Read once: a tool call that ends during the look-up may change an entry.
  const reports = entries.map((entry) => ({ ...entry, entry, places: placesOf(entry) }));
  const [lookups, deleted] = await Promise.all([
    lookUpTables(
      reports.flatMap(({ places }) => places),
      context,
    ),
    deletedFromBi(
      entries.filter(({ doubt }) => doubt),
      context,
    ),
  ]);
  const deletedKeys = new Set([...deleted].map(({ target }) => targetKey(target)));
  const gone: Entry[] = [];
  const stillThere: Entry[] = [];
  const present = reports.flatMap(({ entry, places, target, dropped, doubt, dependent }) => {
    const table = places.find((place) => lookups.get(place)?.state !== 'missing') ?? places[0];
    const lookup = table && lookups.get(table);
    const isMissing = lookup ? lookup.state === 'missing' : doubt ? deleted.has(entry) : dropped;
    if (isMissing && (dropped || doubt)) {
      if (dependent === 'view' && doubt === 'name')
        context.warn(`The ${targetLabel(target)} was created and is gone, perhaps through a later DROP ... CASCADE.`);
      return (void gone.push(entry), []);
    }
    // A call that failed may have failed on this very name.
    if (doubt === 'write' && lookup?.state === 'unknown')
      return (
        void context.warn(
          `Could not check the ${targetLabel(target)}, which a call may have written: ${lookup.reason}`,
        ),
        []
      );
    if ((dropped || doubt) && lookup?.state !== 'unknown') stillThere.push(entry);
    if (target.type === 'chart' && target.dashboardId !== undefined) {
      const { platform, dashboardId } = target;
      if (deletedKeys.has(targetKey({ type: 'dashboard', platform, dashboardId })))
        target = withoutUndefined({ ...target, dashboardId: undefined });
    }
    return [{ entry, target, table, lookup, identity: table && lookup ? identityOf(table, lookup) : entry }];
  });
  const deliveries = [...groupBy(present, ({ identity }) => identity).values()].flatMap(
    (group): [Delivery, Entry[]][] => {
      const { entry, target, table, lookup } = group.find((item) => item.target.type === 'table') ?? group[0]!;
      if (!table || !lookup) return [[{ target, agents: entry.agents }, [entry]]];
      return tableDeliveries(
        table,
        group.map((item) => item.entry),
        lookup,
      );
    },
  );
  noteOrder(deliveries);
  return { entriesOf: new Map(deliveries), gone, stillThere };
}
