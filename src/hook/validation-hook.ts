import { randomUUID } from 'node:crypto';
import { checkSchema } from '../files/check-schema.js';
import { valueOrThrow } from '../files/problem.js';
import { objectSource } from '../files/yaml-source.js';
import { RunTests } from '../project/dbt/run-tests.js';
import { assertKnownOptions } from '../project/open-project.js';
import type { Policy } from '../project/policy.js';
import { internalsOf, type ProjectInternals } from '../project/project.js';
import type { ServiceDigests } from '../project/service-digests.js';
import { builtin, toCheck, type Check } from '../report/check.js';
import type { Attempt, NextStep, Outcome } from '../report/outcome.js';
import { redactCheck, redactTarget } from '../report/redact.js';
import type { ValidationReport } from '../report/report.js';
import { Session } from '../session/session.js';
import { readCall, type ToolEvent } from '../session/tool-call.js';
import { Watch, type Observation } from '../session/watch/watch.js';
import { withAnySignal } from '../support/deadline.js';
import { ValidationHookError } from '../support/errors.js';
import { suppliedRunSchema } from '../targets/run-record.js';
import type { SessionTarget, Target } from '../targets/target.js';
import type { HookEvent } from '../validation/events.js';
import type { Results } from '../validation/reuse.js';
import type { Reviews } from '../validation/review.js';
import { traceValidation, type StartStage } from '../validation/trace.js';
import { plainReport, validate } from '../validation/validate.js';
import { Guards, type Sighting } from './guards.js';
import {
  HOOK_OPTIONS,
  type Agent,
  type AttemptOptions,
  type EndOptions,
  type HookOptions,
  type RunRecordInput,
} from './hook-options.js';
import { buildRetryPrompt } from './retry-prompt.js';
import { policyFor } from './run-policy.js';
import { readState, writeState, type HookState } from './saved-state.js';

const MOST_PASSES = 3;

function stillDelivering(): Check {
  const message = 'Tools kept delivering while the run was being validated. Validate once they have finished.';
  return toCheck(builtin('run_finished'), { status: 'error', message });
}

function changedIn({ comparisons, checks }: Observation): string {
  return JSON.stringify([checks, comparisons.filter(({ change }) => change)]);
}

/** Collects what one run of an agent delivers, and validates it. Make one for each run; it is cheap. */
export class ValidationHook {
  readonly agent: string | undefined;
  readonly #id: string;
  readonly #project: ProjectInternals;
  readonly #policy: Policy;
  readonly #policyFaults: Check[];
  readonly #dbt: RunTests | undefined;
  readonly #serviceDigests: ServiceDigests;
  readonly #session: Session;
  readonly #watch: Watch | undefined;
  readonly #guards: Guards;
  readonly #onEvent: HookOptions['onEvent'];
  readonly #reviews: Reviews;
  #results: Results;
  #history: Attempt[];
  #lastValidation: Promise<unknown> = Promise.resolve();

  constructor(options: HookOptions) {
    assertKnownOptions('ValidationHook', options, HOOK_OPTIONS);
    this.#project = internalsOf(options.project);
    const saved = options.state === undefined ? undefined : readState(options.state, this.#project.redactor);
    const { policy, faults } = policyFor(this.#project, options.rules, saved?.policy);
    this.#policy = policy;
    this.#policyFaults = faults;
    this.#dbt = policy.dbt && new RunTests(policy.dbt, saved?.dbt);
    this.agent = options.agent ?? saved?.agent;
    this.#id = saved?.id ?? randomUUID();
    this.#serviceDigests = saved?.serviceDigests ?? this.#project.serviceDigests;
    this.#session = new Session(policy, (route) => this.#project.services.placeOf(route), saved);
    this.#session.recorder.state.task = options.task ?? saved?.recording.task;
    if (policy.settings.watch.length > 0 && !this.#project.withoutAgent) {
      const { services } = this.#project;
      this.#watch = new Watch({ run: this.#id, policy, services, session: this.#session }, saved?.watch);
    }
    this.#guards = new Guards(this.#policy, options.kill, saved);
    this.#history = saved?.history ?? [];
    this.#results = saved?.results ?? {};
    this.#reviews = saved?.reviews ?? { raised: [], failures: 0 };
    this.#onEvent = options.onEvent;
  }

  /** Everything delivered so far. */
  get session(): SessionTarget {
    const live = this.#session.ledger.entries.filter((entry) => !entry.dropped && entry.doubt !== 'write');
    return { type: 'session', targets: live.map(({ target }) => structuredClone(target)) };
  }

  /** Aborted when a guard is broken. A host with its own loop passes it to the agent. */
  get signal(): AbortSignal {
    return this.#guards.signal;
  }

  /** Attempts allowed, the first included. */
  get maxAttempts(): number {
    return this.#policy.maxAttempts;
  }

  /**
   * Call before the agent starts; `run` does. With `watch` it takes the snapshot, unless the run has one. A database
   * that cannot be read becomes an `error` check.
   */
  async onStart(options: { signal?: AbortSignal | undefined } = {}): Promise<void> {
    if (options instanceof AbortSignal) throw new ValidationHookError('usage', 'Give the signal as { signal }.');
    assertKnownOptions('onStart', options, ['signal']);
    this.#project.services.assertOpen();
    await withAnySignal([options.signal], (signal) => this.#watch?.start(signal));
  }

  /** Call after each tool call. It never throws: what cannot be read becomes an `error` check. */
  onToolEnd(event: ToolEvent): void {
    let tool = 'unknown';
    try {
      const call = readCall(event);
      tool = call.tool;
      this.#see([{ agent: call.agentId ?? call.agent ?? this.agent }, ...call.hosts.map((host) => ({ host }))]);
      this.#session.addCall(call);
    } catch (error) {
      this.#session.noteUnreadable(tool, error);
    }
  }

  /** Adds deliverables that no tool reported. A malformed one becomes an `error` check. */
  addTargets(targets: readonly (Target | Record<string, unknown>)[]): void {
    try {
      this.#session.addTargets(targets);
    } catch (error) {
      this.#session.noteUnreadable('addTargets', error);
    }
  }

  /** Adds to the run record. A polling host calls it with each snapshot, and the guards see every task in it. */
  record(run: RunRecordInput): void {
    const record = valueOrThrow(checkSchema(suppliedRunSchema, objectSource(run, 'run record')));
    this.#session.recorder.supply(record);
    this.#see((record.tasks ?? []).map(({ agentId, hostId }) => ({ agent: agentId, host: hostId })));
  }

  /** Validates everything delivered so far. A failed validation is a value; only an abort or misuse is thrown. */
  onEnd(options: EndOptions = {}): Promise<ValidationReport> {
    return this.#end(options, this.#reviews.failures + 1);
  }

  async #end(options: EndOptions, attempt: number): Promise<ValidationReport> {
    assertKnownOptions('onEnd', options, ['output', 'run', 'signal']);
    const { output, run, signal } = options;
    if (output instanceof Promise) throw new ValidationHookError('usage', '"output" is a promise. Await it first.');
    this.#project.services.assertOpen();
    signal?.throwIfAborted();
    if (run) this.record(run);
    return traceValidation({ agent: this.agent, attempt }, (startStage) =>
      this.#conclude(options, attempt, startStage),
    );
  }

  async #conclude({ output, signal }: EndOptions, attempt: number, startStage: StartStage): Promise<ValidationReport> {
    let report: ValidationReport | undefined;
    try {
      report = await withAnySignal([signal, this.signal], (linked) => {
        // One at a time, or two validations could both trigger a job.
        const turn = this.#lastValidation.then(() => this.#validate(output, attempt, linked, startStage));
        this.#lastValidation = turn.then(
          () => {},
          () => {},
        );
        return turn;
      });
    } catch (error) {
      if (!this.#guards.violation || signal?.aborted) throw error;
    }
    const { violation } = this.#guards;
    const final = violation ? await this.#guardReport(violation, signal) : report!;
    if (final.status === 'failed') this.#session.recorder.forgetAttempt();
    this.#reviews.failures = final.status === 'failed' ? attempt : 0;
    this.#emit({ type: 'validation_end', report: final });
    return final;
  }

  /** `onEnd`, counted as an attempt: it says whether to retry, and with what prompt. */
  async endAttempt<Output>({ last, ...options }: AttemptOptions<Output> = {}): Promise<NextStep<Output>> {
    this.#session.recorder.state.watched = true;
    const report = await this.#end(options, last ? this.maxAttempts : this.#openAttempts.length + 1);
    const earlier = this.#openAttempts;
    const attempt = earlier.length + 1;
    const success = report.status === 'passed';
    const guarded = this.#guards.violation !== undefined;
    const retries = report.status === 'failed' && !guarded && !last && attempt < this.maxAttempts;
    const status = success ? 'success' : retries ? 'refining' : 'failed';
    this.#history = [...earlier, { attempt, status, score: report.score ?? Number(success) }];
    if (retries) {
      const prompt = buildRetryPrompt(report);
      this.#emit({ type: 'retry', attempt: attempt + 1, prompt });
      return { kind: 'retry', prompt, report };
    }
    const stopReason = guarded ? 'guard' : report.status === 'failed' ? 'exhausted' : report.status;
    const history = structuredClone(this.#history);
    return {
      kind: 'done',
      outcome: { success, stopReason, attempts: attempt, history, output: options.output, validationReport: report },
    };
  }

  /** Runs the agent, validates, and sends it back until the work passes or the attempts run out. */
  async run<Output>(
    task: string,
    agent: Agent<Output>,
    options: { signal?: AbortSignal | undefined } = {},
  ): Promise<Outcome<Output>> {
    if (options instanceof AbortSignal) throw new ValidationHookError('usage', 'Give the signal as { signal }.');
    const { signal } = options;
    this.#project.services.assertOpen();
    const resumes = this.#history.at(-1)?.status === 'refining';
    if (!resumes || this.#session.recorder.state.task === undefined) this.#session.recorder.state.task = task;
    if (this.#watch) await this.onStart({ signal });
    for (let prompt = task, attempt = resumes ? this.#history.length + 1 : 1; ; attempt++) {
      let output: Output | undefined;
      try {
        output = await withAnySignal([signal, this.signal], (linked) => agent(prompt, { attempt, signal: linked }));
      } catch (error) {
        if (!this.#guards.violation) throw error;
      }
      const step = await this.endAttempt<Output>({ output, signal });
      if (step.kind === 'done') return step.outcome;
      prompt = step.prompt;
    }
  }

  /** The run so far as JSON, free of the project's secrets, for the `state` option. */
  saveState(): HookState {
    const state = {
      id: this.#id,
      agent: this.agent,
      ...this.#session.state,
      sighted: [...this.#guards.sighted],
      violation: this.#guards.violation,
      history: this.#history,
      reviews: this.#reviews,
      results: this.#results,
      watch: this.#watch?.save(this.#project.redactor.text),
      policy: this.#policy.recipe,
      dbt: this.#dbt?.save(this.#project.redactor.text),
      serviceDigests: this.#serviceDigests,
    };
    return writeState(state, this.#project.redactor);
  }

  toJSON(): HookState {
    return this.saveState();
  }

  /** The attempts since the last outcome. */
  get #openAttempts(): Attempt[] {
    return this.#history.at(-1)?.status === 'refining' ? this.#history : [];
  }

  async #validate(
    output: unknown,
    attempt: number,
    signal: AbortSignal,
    startStage: StartStage,
  ): Promise<ValidationReport> {
    signal.throwIfAborted();
    this.#session.recorder.addOutput(output);
    const started = performance.now();
    if (this.#watch) startStage('changes');
    const { calls } = this.#session.recorder.state;
    let callsSeen = calls.length;
    let observation = this.#watch && (await this.#watch.observe(signal));
    if (this.#onEvent) this.#emit({ type: 'validation_start', targets: this.#shownTargets() });
    const { ledger } = this.#session;
    const canRetry = attempt < this.maxAttempts && !this.#project.withoutAgent;
    // A tool call that ends during a validation may deliver what that validation never saw.
    for (let pass = 1; ; pass++) {
      const { sequence } = ledger;
      const isLast = pass === MOST_PASSES;
      const { report, verdicts, raised, results } = await validate({
        id: this.#id,
        agent: this.agent,
        project: this.#project,
        policy: this.#policy,
        dbt: this.#dbt,
        entries: ledger.endRound(),
        recorder: this.#session.recorder,
        observation,
        standing: [
          ...this.#policyFaults,
          ...this.#guards.checks,
          ...this.#session.notes,
          ...(isLast ? [stillDelivering()] : []),
        ],
        serviceDigests: this.#serviceDigests,
        results: this.#results,
        reviewed: canRetry ? this.#reviews.raised : undefined,
        signal,
        emit: (event) => {
          if (event.type === 'stage_start') startStage(event.stage);
          this.#emit(event);
        },
      });
      ledger.settle(verdicts);
      this.#reviews.raised = this.#reviews.raised.concat(raised);
      const wasQuiet = calls.length === callsSeen && ledger.sequence === sequence;
      this.#results = wasQuiet ? results : {};
      let isStale = !isLast && report.status === 'passed' && ledger.sequence !== sequence;
      // With watch, any call may have written, and so may a job that the validation ran.
      const ranJobs = pass === 1 && report.targets.some(({ type }) => type === 'scheduler_job');
      if (this.#watch && !isLast && report.status === 'passed' && (!wasQuiet || ranJobs)) {
        callsSeen = calls.length;
        startStage('changes');
        const earlier = changedIn(observation!);
        observation = await this.#watch.observe(signal);
        isStale ||= changedIn(observation) !== earlier;
      }
      if (!isStale) return { ...report, durationMs: Math.round(performance.now() - started) };
    }
  }

  async #guardReport(violation: Check, signal: AbortSignal | undefined): Promise<ValidationReport> {
    const { redactor } = this.#project;
    const warnings = (await withAnySignal([signal], () => this.#guards.killed)).map(redactor.text);
    return plainReport(this.#shownTargets(), [redactCheck(violation, redactor)], warnings);
  }

  #shownTargets(): Target[] {
    return this.session.targets.map((target) => redactTarget(target, this.#project.redactor));
  }

  #see(sightings: readonly Sighting[]): void {
    for (const sighting of sightings) {
      const check = this.#guards.see(sighting);
      if (check) this.#emit({ type: 'guard', check: redactCheck(check, this.#project.redactor) });
    }
  }

  /** A host's display must not be able to change a result, so it gets copies and its errors stop here. */
  #emit(event: HookEvent): void {
    if (!this.#onEvent) return;
    new Promise((done) => done(this.#onEvent?.(structuredClone(event)))).catch(() => {});
  }
}
