import { createHash } from 'node:crypto';
import { valueAt } from '../files/check-schema.js';
import type { Source } from '../files/problem.js';
import { snakeCase } from '../support/casing.js';
import { isRecord, ownValue, stringify } from '../support/objects.js';
import type { Redactor } from '../support/redactor.js';

/** Where each service points, as a hash by the service's name. Passwords do not count. */
export type ServiceDigests = Record<string, string>;

function digestOf(entry: unknown): string {
  const fields = isRecord(entry) ? Object.entries(entry).sort(([a], [b]) => a.localeCompare(b)) : entry;
  return createHash('sha256').update(stringify(fields)).digest('base64url').slice(0, 22);
}

export function digestServices(
  source: Source,
  defaultDatasource: string | undefined,
  redactor: Redactor,
): ServiceDigests {
  const digests: ServiceDigests = {};
  if (defaultDatasource !== undefined) digests['the default datasource'] = digestOf(defaultDatasource);
  for (const group of ['datasources', 'biPlatforms', 'schedulers']) {
    const entries = valueAt(source.value, ['agent', 'services', group]);
    for (const [name, entry] of Object.entries(isRecord(entries) ? entries : {})) {
      digests[`${snakeCase(group)}.${name}`] = digestOf(redactor.data(entry));
    }
  }
  return digests;
}

/** The services of `before` that now point elsewhere or are gone. A new one is no change. */
export function changedServices(before: ServiceDigests, now: ServiceDigests): string[] {
  return before === now ? [] : Object.keys(before).filter((name) => ownValue(now, name) !== before[name]);
}
