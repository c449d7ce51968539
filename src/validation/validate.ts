import type { RunTests } from '../project/dbt/run-tests.js';
import type { Policy } from '../project/policy.js';
import type { ProjectInternals } from '../project/project.js';
import { changedServices, type ServiceDigests } from '../project/service-digests.js';
import { changesIn } from '../report/change.js';
import { blocks, builtin, toCheck, type Check } from '../report/check.js';
import { redactCheck, redactTarget } from '../report/redact.js';
import { lowestScore, statusOf, type ValidationReport } from '../report/report.js';
import { complianceOf } from '../rules/compliance.js';
import type { Entry, Verdicts } from '../session/entry.js';
import type { RunRecorder } from '../session/run-recorder.js';
import type { Observation } from '../session/watch/watch.js';
import { findJudge } from '../skills/skill-set.js';
import { withoutUndefined } from '../support/objects.js';
import { targetKey, targetLabel } from '../targets/identity.js';
import type { Target } from '../targets/target.js';
import type { HookEvent } from './events.js';
import { runLayerA, type LayerAResult } from './layer-a.js';
import { runLayerB } from './layer-b.js';
import { comparisonFinder, Reuse, type Results } from './reuse.js';
import { findingKey, openReviewWarning } from './review.js';
import type { Validation } from './validation.js';

export interface ValidationInput {
  id: string;
  agent: string | undefined;
  project: ProjectInternals;
  policy: Policy;
  dbt: RunTests | undefined;
  entries: readonly Entry[];
  recorder: RunRecorder;
  /** With `watch`, what the databases show. */
  observation: Observation | undefined;
  /** Checks made while the agent ran: guards, and tool results that could not be read. */
  standing: readonly Check[];
  /** The project's services when the run began. */
  serviceDigests: ServiceDigests;
  /** What rules found at the last validation. */
  results: Results;
  /** The reviews that the agent has had. Undefined when it cannot be sent back. */
  reviewed: readonly string[] | undefined;
  signal: AbortSignal;
  emit: (event: HookEvent) => void;
}

function verdictsOn({ entriesOf, stillThere, gone }: LayerAResult, checks: readonly Check[]): Verdicts {
  const blocking = checks.filter((check) => check.severity === 'blocking' && !check.review);
  const failures = blocking.filter((check) => check.status === 'failed');
  const failedKeys = new Set(failures.flatMap((check) => (check.target ? targetKey(check.target) : [])));
  // A validator's finding that names no target may be about any of them.
  const anyMayHaveFailed = failures.some((check) => !check.target && check.source.startsWith('skill:'));
  const allPassed = statusOf(checks) === 'passed';
  const outcomes: Verdicts['outcomes'] = new Map();
  const shapes: Verdicts['shapes'] = new Map();
  for (const [{ target, table }, entries] of entriesOf) {
    const failed = anyMayHaveFailed || (failedKeys.size > 0 && failedKeys.has(targetKey(target)));
    const shape = failed && table && { schema: table.info.schema, columns: table.info.columns.map(({ name }) => name) };
    if (shape) for (const entry of entries) shapes.set(entry, shape);
    for (const entry of entries)
      if (outcomes.get(entry) !== 'failed') outcomes.set(entry, failed ? 'failed' : allPassed ? 'passed' : 'open');
  }
  return { stillThere, gone, outcomes, shapes };
}

function noteRowsBefore({ deliveries }: LayerAResult, { comparisons }: Observation): void {
  const find = comparisonFinder(comparisons);
  for (const delivery of deliveries) {
    const comparison = delivery.table && find(delivery.table, delivery.table.info);
    if (comparison && !comparison.after?.covered) delivery.rowsBefore = comparison.before ? comparison.before.rows : 0;
  }
}

/** A saved run cannot carry passwords, so it cannot keep its connections. It can tell that they were repointed. */
function movedServicesCheck({ serviceDigests, project, entries, observation }: ValidationInput): Check[] {
  const changed = changedServices(serviceDigests, project.serviceDigests);
  if (changed.length === 0 || (entries.length === 0 && !observation)) return [];
  const message = `agent.yml or its pins changed after this run began (${changed.join(', ')}), so its targets may have been checked in another place.`;
  return [toCheck(builtin('services_unchanged'), { status: 'error', message })];
}

/** A report on checks that are already made, with nothing else run. */
export function plainReport(targets: Target[], checks: Check[], warnings: string[] = []): ValidationReport {
  return {
    status: statusOf(checks),
    targets,
    checks,
    warnings,
    durationMs: 0,
    usage: { inputTokens: 0, outputTokens: 0 },
  };
}

/** One validation, in the order of docs/how-it-works.md. Only an abort is thrown. */
export async function validate(
  input: ValidationInput,
): Promise<{ report: ValidationReport; verdicts: Verdicts; raised: string[]; results: Results }> {
  const started = performance.now();
  const { id, agent, project, policy, recorder, observation, signal, emit } = input;
  const { redactor } = project;
  const warnings = new Set([...project.warnings, ...policy.warnings, ...(observation?.warnings ?? [])]);
  const usage = { inputTokens: 0, outputTokens: 0 };
  const checks: Check[] = [];
  const reported: Check[] = [];

  const reviewed = input.reviewed && new Set(input.reviewed);
  const raised = new Set<string>();

  function review(check: Check): Check {
    const key = findingKey(check, policy);
    if (!reviewed || reviewed.has(key)) return (warnings.add(openReviewWarning(check)), check);
    raised.add(key);
    return { ...check, severity: 'blocking' };
  }

  function excuse(check: Check): Check {
    if (check.status !== 'error' || (check.severity === 'blocking' && policy.settings.onError === 'fail')) return check;
    warnings.add(
      `Could not check ${check.name}${check.target ? ` on ${targetLabel(check.target)}` : ''}: ${check.message}`,
    );
    return { ...check, severity: 'advisory' };
  }

  // A job that this validation runs writes after the tables were looked at.
  const runsJobs = input.entries.some(({ target }) => target.type === 'scheduler_job');
  const reuse = observation && !runsJobs ? new Reuse(observation.comparisons, input.results) : undefined;

  const validation: Validation = {
    id,
    agent,
    output: recorder.output,
    policy,
    dbt: input.dbt,
    validators: project.validators,
    hasModel: project.services.hasModel,
    services: project.services.forAgent(agent),
    settings: policy.settings,
    signal,
    redact: redactor.text,
    warn: (message) => warnings.add(message),
    addUsage({ inputTokens, outputTokens }) {
      usage.inputTokens += inputTokens;
      usage.outputTokens += outputTokens;
    },
    watched: observation
      ? { comparisons: observation.comparisons, isWhole: !observation.checks.some(blocks) }
      : project.withoutAgent
        ? 'no_agent'
        : 'off',
    task: recorder.state.task,
    run: recorder.record(agent),
    findJudge: (name) => findJudge(policy.skills, name),
    redactor,
    memory: reuse,
    checks,
    emit,
    lostCalls: recorder.state.overflowed,
    add(more) {
      signal.throwIfAborted();
      for (const made of more) {
        const check = made.review ? review(made) : excuse(made);
        const shown = redactCheck(check, redactor);
        checks.push(check);
        reported.push(shown);
        emit({ type: 'check', check: shown });
      }
    },
  };

  validation.add([...input.standing, ...(observation?.checks ?? []), ...movedServicesCheck(input)]);
  // These say that something may have been done and was not checked, which a bare "passed" would hide.
  for (const { status, message } of input.standing) if (status === 'skipped' && message) warnings.add(message);
  const layerA = await runLayerA(input.entries, validation);
  if (observation) noteRowsBefore(layerA, observation);
  const ruleChecks = await runLayerB(layerA, validation);
  signal.throwIfAborted();

  const targets = layerA.deliveries
    .filter((delivery) => !delivery.implied)
    .map(({ target }) => redactTarget(target, redactor));
  const report = withoutUndefined({
    ...plainReport(targets, reported, [...warnings].map(redactor.text)),
    changes: observation && changesIn(observation.comparisons),
    durationMs: Math.round(performance.now() - started),
    usage,
    score: lowestScore(checks),
    ...complianceOf(ruleChecks),
  });
  return { report, verdicts: verdictsOn(layerA, checks), raised: [...raised], results: reuse?.kept ?? {} };
}
