import type { Finding } from '../../report/check.js';
import { flag, keyword } from '../../support/schema.js';
import { commonRuleFields } from '../family.js';

export const SCOPES = ['gateway', 'job', 'tasks'] as const;

export const conductFields = {
  ...commonRuleFields,
  negate: flag.default(false).describe('Pass when the condition does not hold.'),
  scope: keyword(SCOPES).optional().describe('A gateway rule is skipped when the run has no gateway.'),
};

export const NO_GATEWAY: Finding = { status: 'skipped', message: 'The run has no gateway.' };

/** `field` as the run record's JSON spells it. */
export function neverSupplied(field: string): Finding {
  return {
    status: 'error',
    message: `The run record has no ${field}. Supply it with hook.record(), or in the file given to --run.`,
  };
}
