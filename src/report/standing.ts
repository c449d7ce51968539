import { deliverableKey, targetKey } from '../targets/identity.js';
import type { Target } from '../targets/target.js';
import type { Check } from './check.js';
import type { ValidationReport } from './report.js';

const isOpen = (check: Check): boolean => check.status === 'failed' || check.status === 'error';

/** A transfer shares its fate with its destination, and a chart's trouble is its dashboard's too. */
function keysTouchedBy(target: Target): string[] {
  const keys = [deliverableKey(target)];
  if (target.type === 'chart' && target.dashboardId !== undefined) {
    keys.push(targetKey({ type: 'dashboard', platform: target.platform, dashboardId: target.dashboardId }));
  }
  return keys;
}

/** The targets on which nothing is open. */
export function goodTargets({ targets, checks }: ValidationReport): Target[] {
  const open = checks.filter(isOpen);
  // A validator's finding that names no target may be about any of them.
  if (open.some((check) => !check.target && /^(skill|validator):/.test(check.source))) return [];
  const troubled = new Set(open.flatMap((check) => (check.target ? keysTouchedBy(check.target) : [])));
  return targets.filter((target) => !troubled.has(deliverableKey(target)));
}
