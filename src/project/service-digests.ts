import { createHash } from 'node:crypto';
import { valueAt } from '../files/check-schema.js';
import type { Source } from '../files/problem.js';
import { snakeCase } from '../support/casing.js';
import { isRecord, ownValue, stringify } from '../support/objects.js';
import type { Redactor } from '../support/redactor.js';
import { BI_PLATFORMS, SCHEDULERS } from './choices.js';
import type { Pins } from './pins.js';
import type { ProjectServices } from './project-services.js';

/** Where each service points, as a hash by the service's name. Passwords do not count. */
export type ServiceDigests = Record<string, string>;

function digestOf(entry: unknown): string {
  const fields = isRecord(entry) ? Object.entries(entry).sort(([a], [b]) => a.localeCompare(b)) : entry;
  return createHash('sha256').update(stringify(fields)).digest('base64url').slice(0, 22);
}

export function digestServices(
  source: Source,
  services: ProjectServices,
  pins: Pins,
  redactor: Redactor,
): ServiceDigests {
  const digests: ServiceDigests = {};
  const defaultDatasource = services.placeOf({}).datasource;
  if (defaultDatasource !== undefined) digests['the default datasource'] = digestOf(defaultDatasource);
  const model = services.modelEntry((at) => valueAt(source.value, at));
  if (model) digests['the model'] = digestOf(redactor.data(model.fields));
  const nodes = valueAt(source.value, ['agent', 'agenticNodes']);
  for (const { pin, agentKey } of [SCHEDULERS, BI_PLATFORMS]) {
    const ofAgents = Object.entries(isRecord(nodes) ? nodes : {})
      .map(([alias, node]) => [alias, valueAt(node, [agentKey])])
      .filter(([, name]) => name != null);
    digests[`the ${pin} pin`] = digestOf([pins[pin], ofAgents.sort()]);
  }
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
