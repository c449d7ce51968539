import { createHash } from 'node:crypto';
import { checkBiTargets } from '../checks/bi.js';
import type { JobDelivery } from '../checks/jobs/job-delivery.js';
import { runJobs } from '../checks/jobs/job-run.js';
import { checkJobs } from '../checks/jobs/job-status.js';
import { existence } from '../checks/tables.js';
import { rowCountParity } from '../checks/transfers.js';
import { blocks, builtin, toCheck, type Check } from '../report/check.js';
import { targetKey, targetLabel } from '../targets/identity.js';
import type { BiTarget } from '../targets/target.js';
import type { Entry } from './session-entry.js';
import { resolveSubjects, type Subject } from './subjects.js';
import type { LayerAResult, ValidationRun } from './validation-run.js';

function tableChecks({ target, lookup, implied }: Subject): Check[] {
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
    return { target, runId: `validation_hook__${digest.slice(0, 24)}`, deliveredAt, progress: (entry.progress ??= {}) };
  });
}

/** Removing what failed is no repair, unless something new was delivered in its place. */
function droppedChecks(gone: readonly Entry[], subjects: readonly Subject[]): Check[] {
  const oldest = ({ entries }: Subject): number =>
    entries.reduce((round, entry) => Math.min(round, entry.firstRound), Infinity);
  const newest = subjects.reduce((round, subject) => Math.max(round, oldest(subject)), -1);
  return gone
    .filter(({ failedRound }) => failedRound !== undefined && newest <= failedRound)
    .map(({ target }) =>
      toCheck(builtin('deliverable_replaced', target), {
        status: 'failed',
        message: `The ${targetLabel(target)} failed validation and was then dropped, with nothing new in its place. Deliver it again, fixed.`,
      }),
    );
}

function deliverableChecks({ policy, context }: ValidationRun, subjects: readonly Subject[]): Check[] {
  if (subjects.length > 0) return [];
  if (policy.settings.requireDeliverable) {
    const message =
      'The run delivered nothing: no tool call created or changed a table, dashboard, chart, dataset or job.';
    return [toCheck(builtin('deliverable_required'), { status: 'failed', message })];
  }
  context.warn(
    'The run delivered nothing, so no table, dashboard or job was checked. require_deliverable: true makes this a failure.',
  );
  return [];
}

/** Steps 1 and 2: every target exists and its counts agree, then each delivered job is run once. */
export async function runLayerA(entries: readonly Entry[], run: ValidationRun): Promise<LayerAResult> {
  const { context } = run;
  const live = entries.filter((entry) => !entry.dropped);
  const biTargets = live
    .map((entry) => entry.target)
    .filter((target): target is BiTarget => /^(dashboard|chart|dataset)$/.test(target.type));
  const jobs = jobDeliveries(live, run.id);

  run.emit({ type: 'stage_start', stage: 'existence' });
  const [{ subjects, gone }, biChecks, jobChecks] = await Promise.all([
    resolveSubjects(entries, context),
    checkBiTargets(biTargets, context),
    checkJobs(jobs, context),
  ]);
  const checks = [...subjects.flatMap(tableChecks), ...biChecks, ...jobChecks];
  run.add([...checks, ...droppedChecks(gone, subjects), ...deliverableChecks(run, subjects)]);

  const blocked = new Set(checks.filter(blocks).map((check) => check.target && targetKey(check.target)));
  const runnable = jobs.filter((job) => !blocked.has(targetKey(job.target)));
  if (runnable.length > 0) {
    run.emit({ type: 'stage_start', stage: 'runtime' });
    const runChecks = await runJobs(runnable, context);
    run.add(runChecks);
    for (const check of runChecks.filter(blocks)) blocked.add(check.target && targetKey(check.target));
  }
  const isHeld = ({ target, lookup }: Subject): boolean =>
    (lookup !== undefined && lookup.state !== 'found') || (blocked.size > 0 && blocked.has(targetKey(target)));
  return { subjects, held: new Set(subjects.filter(isHeld)) };
}
