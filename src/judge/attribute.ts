import type { Delivery } from '../connectors/delivery.js';
import { isRecord, stringify } from '../support/objects.js';
import { deliverableKey, qualifiedName } from '../targets/identity.js';
import { tableOf, type Target } from '../targets/target.js';
import type { VerdictCheck } from './verdict.js';

/** How a validator's prompt names a target. */
export const refOf = (index: number): string => `#${index + 1}`;

const NAMING_KEYS = ['table', 'target', 'dashboard_id', 'chart_id', 'dataset_id', 'job_id'];

/** A target's names, the most exact first. */
function namesOf({ target, table }: Delivery): [exact: string[], short: string[]] {
  switch (target.type) {
    case 'table':
    case 'transfer': {
      const written = tableOf(target)!;
      const { schema, table: name } = table?.info ?? written;
      return [[qualifiedName({ schema, table: name })], [name, written.table]];
    }
    case 'dashboard':
      return [[`dashboard ${target.dashboardId}`], [target.dashboardName ?? []].flat()];
    case 'chart':
      return [[`chart ${target.chartId}`], [target.chartName ?? []].flat()];
    case 'dataset':
      return [[`dataset ${target.datasetId}`], [target.datasetName ?? []].flat()];
    case 'scheduler_job':
      return [[target.jobId], [target.jobName ?? []].flat()];
  }
}

function mentions(text: string, name: string): boolean {
  const isWordy = (char: string | undefined): boolean => /[\p{L}\p{N}_]/u.test(char ?? '');
  const word = name.toLowerCase();
  for (let at = text.indexOf(word); at >= 0 && word !== ''; at = text.indexOf(word, at + 1)) {
    if (!isWordy(text[at - 1]) && !isWordy(text[at + word.length])) return true;
  }
  return false;
}

function namedIn(written: string, deliveries: readonly Delivery[]): Delivery[] {
  const text = written.toLowerCase();
  const exact = deliveries.filter((delivery) => namesOf(delivery)[0].some((name) => mentions(text, name)));
  // Once `marts.orders` is named, the word `orders` does not also mean `staging.orders`.
  const taken = new Set(exact.flatMap((delivery) => namesOf(delivery)[1]));
  const short = deliveries.filter((delivery) =>
    namesOf(delivery)[1].some((name) => !taken.has(name) && mentions(text, name)),
  );
  return [...exact, ...short];
}

/** `{ chart_id: 7 }` as "chart 7". */
function namingText(fields: unknown): string {
  if (!isRecord(fields)) return fields == null ? '' : stringify(fields);
  const schema = typeof fields.schema === 'string' ? `${fields.schema}.` : '';
  return NAMING_KEYS.filter((key) => fields[key] != null)
    .map((key) => {
      const value = isRecord(fields[key]) ? namingText(fields[key]) : stringify(fields[key]).replace(/^"|"$/g, '');
      return `${key.replace('_id', '')} ${key === 'table' ? schema : ''}${value}`;
    })
    .join('\n');
}

export function distinct(deliveries: readonly Delivery[]): Target[] {
  const byKey = new Map(deliveries.map(({ target }) => [deliverableKey(target), target]));
  return [...byKey.values()];
}

/** The targets that a finding is about. With none, it may be about any of them. */
export function targetsOf(finding: VerdictCheck, deliveries: readonly Delivery[]): Target[] {
  const ref = isRecord(finding.target) ? finding.target.ref : finding.target;
  const byRef = typeof ref === 'string' && deliveries.find((_, index) => refOf(index) === ref.trim());
  if (byRef) return [byRef.target];
  const all = distinct(deliveries);
  if (all.length === 1) return all;
  const clues = [namingText(finding.target), namingText(finding.observed), `${finding.name} ${finding.message ?? ''}`];
  return distinct(clues.map((clue) => namedIn(clue, deliveries)).find((named) => named.length > 0) ?? []);
}
