import { builtin, toCheck, type Check } from '../../report/check.js';
import { groupBy } from '../../support/objects.js';
import { someOf } from '../../support/text.js';
import type { Comparison } from '../../targets/compare-snapshots.js';
import { qualifiedName } from '../../targets/identity.js';

/** Past this many, reasons are no longer told apart. */
const MOST_REASONS = 10;

export function watchError(message: string): Check {
  return toCheck(builtin('watch'), { status: 'error', message });
}

/** A read that should have worked blocks. A limit that the user set, by grants or the budget, ends in a warning. */
export function blindSpots(datasource: string, comparisons: readonly Comparison[]): Check[] {
  const isFault = ({ unknown, before }: Comparison): boolean =>
    unknown?.cause === 'fault' || before?.hash !== undefined;
  const unknown = groupBy(
    comparisons.filter((comparison) => comparison.unknown),
    isFault,
  );
  return [...unknown].flatMap(([blocks, some]) => {
    const byReason = [...groupBy(some, (comparison) => comparison.unknown!.reason).values()];
    const groups = byReason.length > MOST_REASONS ? [some] : byReason;
    return groups.map((group) => {
      const names = group.map(({ target }) => qualifiedName(target));
      const reason = group[0]!.unknown!.reason.replace(/\.$/, '');
      const message = `It is unknown whether ${someOf(names)} in datasource "${datasource}" changed: ${reason}. "ignore" under "watch" leaves a table out.`;
      const head = { ...builtin('watch'), severity: blocks ? ('blocking' as const) : ('advisory' as const) };
      return toCheck(head, { status: 'error', message, observed: { unknown: names } });
    });
  });
}
