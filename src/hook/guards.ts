import type { Guard, Policy } from '../project/policy.js';
import { toCheck, type Check, type CheckHead } from '../report/check.js';
import { eitherKey } from '../support/casing.js';
import { isRecord } from '../support/objects.js';

/** Who acted and where, as far as one event or task says. */
export type Sighting = Partial<Record<Guard['field'], string | undefined>>;

const headOf = ({ field, source }: Guard): CheckHead => ({ name: `allowed_${field}s`, severity: 'blocking', source });

/** The ids under the first of `keys` that has any. */
export function idsIn(value: unknown, keys: readonly string[]): string[] {
  if (!isRecord(value)) return [];
  const idsAt = (key: string): string[] =>
    [eitherKey(value, key)]
      .flat()
      .flatMap((id) => (typeof id === 'string' || typeof id === 'number' ? String(id) : []))
      .filter(Boolean);
  return keys.map(idsAt).find((ids) => ids.length > 0) ?? [];
}

/** A tool may give one host's id beside its name, so those count once. A list of hosts always counts. */
export function hostsOf(event: unknown, input: unknown): string[] {
  const stated = idsIn(event, ['hostId']);
  return stated.length > 0 ? stated : [...idsIn(input, ['hostId', 'host', 'hostname']), ...idsIn(input, ['hosts'])];
}

/** The failed check of the first guard that the sighting breaks. */
export function violation(policy: Policy, sighting: Sighting): Check | undefined {
  for (const guard of policy.guards) {
    const { field, allowed } = guard;
    const seen = sighting[field];
    if (seen === undefined) continue;
    const names = field === 'agent' ? policy.namesOf(seen) : [seen];
    if (names.some((name) => allowed.includes(name))) continue;
    return toCheck(headOf(guard), {
      status: 'failed',
      message: `The ${field} "${seen}" is not in allowed_${field}s, so the run was stopped.`,
      observed: { [`${field}_id`]: seen },
      expected: { [`allowed_${field}s`]: allowed },
    });
  }
  return undefined;
}

/** The guards' checks for a run that broke none. */
export function guardChecks(guards: readonly Guard[], sighted: readonly Guard['field'][]): Check[] {
  return guards.map((guard) =>
    toCheck(
      headOf(guard),
      sighted.includes(guard.field)
        ? { status: 'passed' }
        : { status: 'skipped', message: `No event or task named its ${guard.field}.` },
    ),
  );
}
