import type { Policy } from '../project/policy.js';
import type { Check } from '../report/check.js';
import { messageOf } from '../support/errors.js';
import { collect, unreadable } from './collect.js';
import { Ledger, type LedgerState, type PlaceOf } from './ledger.js';
import { RunRecorder, type Recording } from './run-recorder.js';
import { readCall, type ToolCall } from './tool-call.js';

/** Notes of each status that a run keeps. More would change neither the result nor the remedy. */
const MOST_NOTES = 100;

export interface SessionState {
  session: LedgerState;
  recording: Recording;
  notes: Check[];
}

/** What the agent did in one run: tool calls in, targets and a run record out. */
export class Session {
  readonly ledger: Ledger;
  readonly recorder: RunRecorder;
  /** Checks on calls that could not be read. They stand in every later report. */
  readonly notes: Check[];

  constructor(
    private readonly policy: Policy,
    private readonly placeOf: PlaceOf,
    saved?: SessionState,
  ) {
    this.ledger = new Ledger(placeOf, saved?.session);
    this.recorder = new RunRecorder(saved?.recording);
    this.notes = saved?.notes ?? [];
  }

  get state(): SessionState {
    return { session: this.ledger.state, recording: this.recorder.state, notes: this.notes };
  }

  addCall(call: ToolCall): void {
    this.recorder.addCall(call.agentId ?? call.agent, call.tool, call.input);
    const { ledger, placeOf } = this;
    collect(call, { ledger, placeOf, mapping: this.policy.toolMapping(call.tool), note: (check) => this.#note(check) });
  }

  addTargets(targets: unknown): void {
    const call = readCall({ tool: 'addTargets', result: { deliverableTargets: targets } });
    const { ledger, placeOf } = this;
    collect(call, { ledger, placeOf, mapping: undefined, note: (check) => this.#note(check) });
  }

  noteUnreadable(tool: string, error: unknown): void {
    this.#note(unreadable(tool, messageOf(error)));
  }

  #note(check: Check): void {
    const alike = this.notes.filter((note) => note.status === check.status);
    if (alike.length < MOST_NOTES && !alike.some((note) => note.message === check.message)) this.notes.push(check);
  }
}
