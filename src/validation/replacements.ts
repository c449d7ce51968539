import type { Delivery } from '../connectors/delivery.js';
import { builtin, toCheck, type Check } from '../report/check.js';
import type { Entry } from '../session/entry.js';
import { targetLabel } from '../targets/identity.js';
import { tableOf, type TableTarget, type Target } from '../targets/target.js';
import { isConfirmed, type Resolved } from './deliveries.js';

const kindOf = (target: Target): string => (tableOf(target) ? 'table' : target.type === 'scheduler_job' ? 'job' : 'bi');

/** Puts a table within reach of the validators that match another name. */
function standInFor(delivery: Delivery, former: TableTarget, schema = former.schema): void {
  if (!delivery.table) return;
  const info = { ...delivery.table.info, table: former.table, schema: schema ?? delivery.table.info.schema };
  (delivery.formerly ??= []).push({ target: former, table: { ...delivery.table, info } });
}

/** A helper table that was made beside the replacement shares fewer columns with what failed. */
function mostAlike(tables: Delivery[], columns: readonly string[] = []): Delivery[] {
  const known = new Set(columns.map((name) => name.toLowerCase()));
  const shared = tables.map(
    ({ table }) => table?.info.columns.filter(({ name }) => known.has(name.toLowerCase())).length ?? 0,
  );
  const most = shared.reduce((a, b) => Math.max(a, b), 0);
  return tables.filter((_, index) => shared[index] === most);
}

/** Renaming or removing what failed is no repair. What takes its place answers to its validators. */
export function followFailures({ entriesOf, gone }: Resolved, warn: (message: string) => void): Check[] {
  const delivered = [...entriesOf].filter(([, entries]) => entries.some(isConfirmed));
  const taken = new Set(delivered.map(([{ target }]) => tableOf(target)?.table.toLowerCase()));
  for (const [delivery, entries] of delivered) {
    const former = delivery.target.type === 'table' && entries.find((entry) => entry.failedAs)?.failedAs;
    if (former && !taken.has(former.table.toLowerCase())) standInFor(delivery, former);
  }

  return gone.flatMap(({ target, failedRound, failedAs, failedShape }: Entry) => {
    if (failedRound === undefined) return [];
    const label = targetLabel(target);
    const newer = delivered
      .filter(
        ([other, entries]) =>
          kindOf(other.target) === kindOf(target) && entries.every((entry) => entry.firstRound > failedRound),
      )
      .map(([delivery]) => delivery);
    if (newer.length === 0) {
      const message = `The ${label} failed validation and was then dropped, with nothing new in its place. Deliver it again, fixed.`;
      return toCheck(builtin('deliverable_replaced', target), { status: 'failed', message });
    }
    const former = failedAs ?? tableOf(target);
    if (!former) return [];
    const heirs = mostAlike(
      newer.filter((delivery) => delivery.target.type === 'table'),
      failedShape?.columns,
    );
    for (const heir of heirs) standInFor(heir, former, failedShape?.schema);
    warn(
      `The ${label} failed validation and is gone. Its validators were applied to the ${targetLabel(heirs[0]!.target)}${heirs.length > 1 ? ' and others like it' : ''}.`,
    );
    return [];
  });
}
