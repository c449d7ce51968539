import { createHash } from 'node:crypto';
import { checkBiTargets } from '../checks/bi.js';
import type { JobDelivery } from '../checks/jobs/job-delivery.js';
import { runJobs } from '../checks/jobs/job-run.js';
import { checkJobs } from '../checks/jobs/job-status.js';
import { existence } from '../checks/tables.js';
import { rowCountParity } from '../checks/transfers.js';
import type { Delivery } from '../connectors/delivery.js';
import { blocks, builtin, toCheck, type Check } from '../report/check.js';
import type { Entry } from '../session/entry.js';
import { targetKey } from '../targets/identity.js';
import { isBiTarget } from '../targets/target.js';
import { isConfirmed, resolveDeliveries, type Resolved } from './deliveries.js';
import { followFailures } from './replacements.js';
import type { Validation } from './validation.js';

export interface LayerAResult extends Resolved {
  deliveries: Delivery[];
  /** These did not pass, and get no further checks in this validation. */
  held: Set<Delivery>;
}

function tableChecks({ target, lookup, implied }: Delivery): Check[] {
  if (!lookup || implied) return [];
  if (target.type === 'table') return [toCheck(builtin('table_exists', target), existence(target, lookup))];
  if (target.type !== 'transfer') return [];
  return [
    toCheck(builtin('transfer_target_exists', target), existence(target.target, lookup)),
    toCheck(builtin('transfer_row_count', target), rowCountParity(target)),
  ];
}

/** The run id follows from the delivery, so a restored hook finds its earlier run and does not start another. */
function jobDeliveries(entries: readonly Entry[], hookId: string): JobDelivery[] {
  return entries.flatMap((entry) => {
    const { target, deliveredAt, lastRound, sequence } = entry;
    if (target.type !== 'scheduler_job') return [];
    const digest = createHash('sha256')
      .update([hookId, targetKey(target), lastRound, sequence].join('\0'))
      .digest('hex');
    return { target, runId: `validation_hook__${digest.slice(0, 24)}`, deliveredAt, progress: entry.progress ?? {} };
  });
}

function deliverableChecks({ policy, warn }: Validation, { entriesOf }: Resolved): Check[] {
  if ([...entriesOf.values()].some((entries) => entries.some(isConfirmed))) return [];
  if (policy.settings.requireDeliverable) {
    const message =
      'The run delivered nothing: no successful tool call created or changed a table, dashboard, chart, dataset or job.';
    return [toCheck(builtin('deliverable_required'), { status: 'failed', message })];
  }
  if (entriesOf.size > 0)
    return (
      warn('No tool call is known to have delivered anything. require_deliverable: true makes this a failure.'),
      []
    );
  warn(
    'The run delivered nothing, so no table, dashboard or job was checked. require_deliverable: true makes this a failure.',
  );
  return [];
}

/** Steps 1 and 2: every target exists and its counts agree, then each delivered job is run once. */
export async function runLayerA(entries: readonly Entry[], validation: Validation): Promise<LayerAResult> {
  const jobs = jobDeliveries(
    entries.filter((entry) => !entry.dropped),
    validation.id,
  );

  validation.emit({ type: 'stage_start', stage: 'existence' });
  const resolving = resolveDeliveries(entries, validation);
  const [resolved, biChecks, jobChecks] = await Promise.all([
    resolving,
    resolving.then(({ entriesOf }) =>
      checkBiTargets([...entriesOf.keys()].map(({ target }) => target).filter(isBiTarget), validation),
    ),
    checkJobs(jobs, validation),
  ]);
  const deliveries = [...resolved.entriesOf.keys()];
  const checks = [...deliveries.flatMap(tableChecks), ...biChecks, ...jobChecks];
  validation.add([...checks, ...followFailures(resolved, validation.warn), ...deliverableChecks(validation, resolved)]);

  const blocked = new Set(checks.filter(blocks).map((check) => check.target && targetKey(check.target)));
  const runnable = jobs.filter((job) => !blocked.has(targetKey(job.target)));
  if (runnable.length > 0) {
    validation.emit({ type: 'stage_start', stage: 'runtime' });
    const runChecks = await runJobs(runnable, validation);
    validation.add(runChecks);
    for (const check of runChecks.filter(blocks)) blocked.add(check.target && targetKey(check.target));
  }
  const isHeld = ({ target, lookup }: Delivery): boolean =>
    (lookup !== undefined && lookup.state !== 'found') || (blocked.size > 0 && blocked.has(targetKey(target)));
  return { ...resolved, deliveries, held: new Set(deliveries.filter(isHeld)) };
}
