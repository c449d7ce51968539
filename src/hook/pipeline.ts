import type { Policy } from '../project/policy.js';
import type { ProjectInternals } from '../project/project.js';
import { changedServices, type ServiceDigests } from '../project/service-digests.js';
import { builtin, toCheck, type Check } from '../report/check.js';
import { redactCheck, redactTarget } from '../report/redact.js';
import { lowestScore, statusOf, type ValidationReport } from '../report/report.js';
import { complianceOf } from '../rules/compliance.js';
import type { RuleContext } from '../rules/family.js';
import { findJudge } from '../skills/skill-set.js';
import { withoutUndefined } from '../support/objects.js';
import { targetKey, targetLabel } from '../targets/identity.js';
import type { Target } from '../targets/target.js';
import type { HookEvent } from './events.js';
import { runLayerA } from './layer-a.js';
import { runLayerB } from './layer-b.js';
import type { RunRecorder } from './run-recorder.js';
import type { Entry } from './session-entry.js';
import type { Subject } from './subjects.js';
import type { ValidationRun } from './validation-run.js';

export interface Validation {
  id: string;
  agent: string | undefined;
  project: ProjectInternals;
  policy: Policy;
  round: number;
  entries: readonly Entry[];
  recorder: RunRecorder;
  /** Checks made while the agent ran: guards, and tool results that could not be read. */
  standing: readonly Check[];
  /** The project's services when the run began. */
  serviceDigests: ServiceDigests;
  signal: AbortSignal;
  emit: (event: HookEvent) => void;
}

/** Remembers what failed, so that dropping or renaming it later is not taken for a repair. */
function markFailures(subjects: readonly Subject[], checks: readonly Check[], round: number): void {
  const blocking = checks.filter((check) => check.severity === 'blocking');
  const failures = blocking.filter((check) => check.status === 'failed');
  const failedKeys = new Set(failures.flatMap((check) => (check.target ? targetKey(check.target) : [])));
  // A validator's finding that names no target may be about any of them.
  const anyMayHaveFailed = failures.some((check) => !check.target && check.source.startsWith('skill:'));
  const allPassed = statusOf(checks) === 'passed';
  for (const { target, entries } of subjects) {
    const failed = anyMayHaveFailed || (failedKeys.size > 0 && failedKeys.has(targetKey(target)));
    for (const entry of entries) {
      entry.checked = true;
      if (failed) entry.failedRound ??= round;
      else if (allPassed) entry.failedRound = entry.failedAs = undefined;
    }
  }
}

/** A saved run cannot carry passwords, so it cannot keep its connections. It can tell that they were repointed. */
function movedServicesCheck({ serviceDigests, project, entries }: Validation): Check[] {
  const changed = changedServices(serviceDigests, project.serviceDigests);
  if (changed.length === 0 || entries.length === 0) return [];
  const message = `agent.yml changed after this run began (${changed.join(', ')}), so its targets may have been checked in another place.`;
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
export async function validate(validation: Validation): Promise<ValidationReport> {
  const started = performance.now();
  const { id, agent, project, policy, recorder, signal, emit } = validation;
  const { redactor } = project;
  const warnings = new Set([...project.warnings, ...policy.warnings]);
  const usage = { inputTokens: 0, outputTokens: 0 };
  const checks: Check[] = [];
  const reported: Check[] = [];

  const context: RuleContext = {
    services: project.services,
    settings: policy.settings,
    signal,
    redact: redactor.text,
    warn: (message) => warnings.add(message),
    addUsage({ inputTokens, outputTokens }) {
      usage.inputTokens += inputTokens;
      usage.outputTokens += outputTokens;
    },
    task: recorder.state.task,
    run: recorder.record(agent),
    findJudge: (name) => findJudge(policy.skills, name),
  };

  function excuse(check: Check): Check {
    if (check.status !== 'error' || (check.severity === 'blocking' && policy.settings.onError === 'fail')) return check;
    warnings.add(
      `Could not check ${check.name}${check.target ? ` on ${targetLabel(check.target)}` : ''}: ${check.message}`,
    );
    return { ...check, severity: 'advisory' };
  }

  const run: ValidationRun = {
    id,
    agent,
    output: recorder.output,
    policy,
    validators: project.validators,
    hasModel: project.services.hasModel,
    context,
    redactor,
    checks,
    emit,
    lostCalls: recorder.state.overflowed,
    add(more) {
      signal.throwIfAborted();
      for (const made of more) {
        const check = excuse(made);
        const shown = redactCheck(check, redactor);
        checks.push(check);
        reported.push(shown);
        emit({ type: 'check', check: shown });
      }
    },
  };

  run.add([...validation.standing, ...movedServicesCheck(validation)]);
  // These say that something may have been delivered and was not checked, which a bare "passed" would hide.
  for (const { source, status, message } of validation.standing)
    if (source === 'builtin' && status === 'skipped' && message) warnings.add(message);
  const layerA = await runLayerA(validation.entries, run);
  const ruleChecks = await runLayerB(layerA, run);
  signal.throwIfAborted();
  markFailures(layerA.subjects, checks, validation.round);

  const targets = layerA.subjects
    .filter((subject) => !subject.implied)
    .map(({ target }) => redactTarget(target, redactor));
  return withoutUndefined({
    ...plainReport(targets, reported, [...warnings].map(redactor.text)),
    durationMs: Math.round(performance.now() - started),
    usage,
    score: lowestScore(checks),
    ...complianceOf(ruleChecks),
  });
}
