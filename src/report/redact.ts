import { withoutUndefined } from '../support/objects.js';
import type { Redactor } from '../support/redactor.js';
import type { Target } from '../targets/target.js';
import type { Check } from './check.js';

/** Names and ids must stay usable, but a transfer's source may be a connection URL. */
export function redactTarget(target: Target, redactor: Redactor): Target {
  return target.type === 'transfer' ? { ...target, source: redactor.data(target.source) } : { ...target };
}

export function redactCheck(check: Check, redactor: Redactor): Check {
  const { name, message, observed, expected, target } = check;
  return withoutUndefined({
    ...check,
    ...redactor.data({ name, message }),
    // A model or a query chooses the keys of evidence too.
    observed: redactor.data(observed, { keys: true }),
    expected: redactor.data(expected, { keys: true }),
    target: target && redactTarget(target, redactor),
  });
}
