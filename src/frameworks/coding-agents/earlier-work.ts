import type { HookState } from '../../hook/saved-state.js';
import { ValidationHook } from '../../hook/validation-hook.js';
import type { Check } from '../../report/check.js';
import type { ValidationReport } from '../../report/report.js';
import { targetKey } from '../../targets/identity.js';
import { tableOf, type Target } from '../../targets/target.js';
import { carriedInto } from '../saved-run.js';
import { EARLIER, type Folder } from './folder.js';
import { blockers } from './replies.js';
import type { Finding, Host, Task } from './task.js';

type Earlier = { runs: { hook: HookState; failing: Finding[] }[] };

const runsIn = (folder: Folder): Earlier['runs'] => folder.read<Earlier>(EARLIER)?.runs ?? [];

/** Loose, as a table's name may gain its schema later. */
const nameOf = (target: Target): string => tableOf(target)?.table.toLowerCase() ?? targetKey(target);

/** What a rule on the run found belongs to its task, and the next task is held to that rule by itself. */
export const findingsOf = (checks: readonly Check[]): Finding[] =>
  checks.flatMap(({ name, target }) => (target ? { check: name, target: nameOf(target) } : []));

/** Keeps a run whose attempts ran out. */
export function setAside(folder: Folder, hook: HookState, failing: Finding[]): void {
  if (failing.length > 0) folder.write(EARLIER, { runs: [...runsIn(folder), { hook, failing }] } satisfies Earlier);
}

/** Checks what earlier tasks left failing, by this task's rules. It gives what still fails and `report` does not show. */
export async function checkEarlierWork(report: ValidationReport, task: Task, host: Host): Promise<Check[]> {
  const { folder, signal } = host;
  // A job is judged by its run, and only a task that delivers it again runs it again.
  const jobs = report.targets.filter(({ type }) => type === 'scheduler_job');
  const shown = new Set([...blockers(report).flatMap(({ target }) => target ?? []), ...jobs].map(targetKey));
  const still: Check[] = [];
  const runs: Earlier['runs'] = [];
  for (const { hook: saved, failing } of runsIn(folder)) {
    const state = carriedInto(task.hook, saved);
    if (!state) continue;
    const hook = new ValidationHook({ project: await host.project(task.origin), state });
    await hook.onStart({ signal });
    const step = await hook.endAttempt({ last: true, signal });
    const open = blockers(step.kind === 'done' ? step.outcome.validationReport : step.report).filter(
      ({ name, target }) =>
        target
          ? !shown.has(targetKey(target)) && failing.some((one) => one.target === nameOf(target))
          : name === 'watch',
    );
    still.push(...open);
    // To remove what failed is one way to settle it, so that is told once.
    const isRemoved = ({ name }: Check): boolean =>
      /_(exists|replaced)$/.test(name) && !failing.some(({ check }) => check === name);
    const left = open.some(({ status }) => status === 'error')
      ? failing
      : findingsOf(open.filter((check) => !isRemoved(check)));
    if (left.length > 0) runs.push({ hook: hook.saveState(), failing: left });
  }
  if (runs.length > 0) folder.write(EARLIER, { runs } satisfies Earlier);
  else folder.remove(EARLIER);
  return still;
}
