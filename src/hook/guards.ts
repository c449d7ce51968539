import type { Guard, Policy } from '../project/policy.js';
import { toCheck, type Check, type CheckHead } from '../report/check.js';
import { linkedController, withDeadline } from '../support/deadline.js';
import { messageOf, ValidationHookError } from '../support/errors.js';

const KILL_TIMEOUT_MS = 30_000;

/** Stops whatever the host started for the run. It is called once, when a guard is broken. */
export type Kill = (event: { check: Check; signal: AbortSignal }) => unknown;

/** Who acted and where, as far as one event or task says. */
export type Sighting = Partial<Record<Guard['field'], string | undefined>>;

const headOf = ({ field, source }: Guard): CheckHead => ({ name: `allowed_${field}s`, severity: 'blocking', source });

/** The failed check of the first guard that the sighting breaks. */
function violation(policy: Policy, sighting: Sighting): Check | undefined {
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
function guardChecks(guards: readonly Guard[], sighted: readonly Guard['field'][]): Check[] {
  return guards.map((guard) =>
    toCheck(
      headOf(guard),
      sighted.includes(guard.field)
        ? { status: 'passed' }
        : {
            status: 'skipped',
            message: `allowed_${guard.field}s checked nothing: no event or task named its ${guard.field}.`,
          },
    ),
  );
}

/** Holds one run to its guards, and stops it at the first violation. */
export class Guards {
  violation: Check | undefined;
  readonly sighted: Set<Guard['field']>;
  /** Settles when the kill callback has, with a warning if it failed. */
  killed: Promise<string[]> = Promise.resolve([]);
  readonly #controller = linkedController().controller;

  constructor(
    private readonly policy: Policy,
    private readonly kill: Kill | undefined,
    saved?: { violation?: Check | undefined; sighted: Guard['field'][] },
  ) {
    this.sighted = new Set(saved?.sighted);
    if (saved?.violation) this.#stop(saved.violation);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get checks(): Check[] {
    return guardChecks(this.policy.guards, [...this.sighted]);
  }

  /** Returns the failed check if this sighting is what stops the run. */
  see(sighting: Sighting): Check | undefined {
    if (this.violation) return undefined;
    for (const field of ['agent', 'host'] as const) if (sighting[field] !== undefined) this.sighted.add(field);
    const check = violation(this.policy, sighting);
    if (!check) return undefined;
    this.#stop(check);
    this.killed = withDeadline('The kill callback', { timeoutMs: KILL_TIMEOUT_MS }, (signal) =>
      this.kill?.({ check, signal }),
    ).then(
      () => [],
      (error: unknown) => [`The kill callback failed, so the agent may still be running: ${messageOf(error)}`],
    );
    return check;
  }

  #stop(check: Check): void {
    this.violation = check;
    this.#controller.abort(new ValidationHookError('refused', check.message ?? check.name));
  }
}
