import { lookUpTables } from '../../checks/tables.js';
import type { CheckContext } from '../../connectors/services.js';
import { groupBy } from '../../support/objects.js';
import type { Comparison } from '../../targets/compare-snapshots.js';
import { tableOf, type TableTarget } from '../../targets/target.js';
import type { Entry } from '../entry.js';
import { bareName, type Report } from './reported-tables.js';

export type WatchContext = Pick<CheckContext, 'services' | 'settings' | 'signal'>;

/** A change, and who says that they made it. */
export interface Attributed {
  comparison: Comparison;
  /** This run's entries for the table. */
  entries: Entry[];
  /** Another run reported it, and this one did not. */
  isOthers: boolean;
}

interface Claims {
  run: string;
  entries: readonly Entry[];
  /** What the project's runs have reported under a like name since this one began. */
  reportsOf: (table: TableTarget) => Report[];
}

/** Matches changes with what tools reported. The database says what a reported name means. */
export async function attribute(
  changed: readonly Comparison[],
  { run, entries, reportsOf }: Claims,
  context: WatchContext,
): Promise<Attributed[]> {
  const own = groupBy(
    entries.flatMap((entry) => (tableOf(entry.target) ? { entry, table: tableOf(entry.target)! } : [])),
    ({ table }) => bareName(table),
  );
  const candidates = changed.map((comparison) => ({
    comparison,
    mine: own.get(bareName(comparison.target)) ?? [],
    reports: reportsOf(comparison.target),
  }));
  const tables = new Set(candidates.flatMap(({ mine, reports }) => [...mine, ...reports].map(({ table }) => table)));
  const lookups = await lookUpTables([...tables], context);

  function means(reported: TableTarget, { target, after }: Comparison): boolean {
    const lookup = lookups.get(reported);
    if (lookup?.state === 'found') {
      const { datasource, info } = lookup.table;
      return datasource === target.datasource && info.schema === target.schema && info.table === target.table;
    }
    // What is gone or broken cannot be looked up.
    if (lookup?.state !== (after ? 'broken' : 'missing')) return false;
    const inSchema = reported.schema === undefined || reported.schema.toLowerCase() === target.schema?.toLowerCase();
    return inSchema && context.services.datasourceFor(reported) === target.datasource;
  }

  return candidates.map(({ comparison, mine, reports }) => {
    const entries = mine.filter(({ table }) => means(table, comparison)).map(({ entry }) => entry);
    const runs = new Set(reports.filter(({ table }) => means(table, comparison)).map((report) => report.run));
    return { comparison, entries, isOthers: entries.length === 0 && runs.size > 0 && !runs.has(run) };
  });
}
