import type { ToolMapping } from '../project/config-schema.js';
import type { Policy } from '../project/policy.js';
import type { Check } from '../report/check.js';
import { messageOf } from '../support/errors.js';
import type { ConnectionState } from '../targets/table-change.js';
import { collect, unreadable } from './collect.js';
import { Connections } from './connections.js';
import { Ledger, type LedgerState, type PlaceOf } from './ledger.js';
import { RunRecorder, type Recording } from './run-recorder.js';
import { readCall, type ToolCall } from './tool-call.js';

/** Notes of each status that a run keeps. More would change neither the result nor the remedy. */
const MOST_NOTES = 100;

export interface SessionState {
  session: LedgerState;
  recording: Recording;
  notes: Check[];
  connections?: Record<string, ConnectionState> | undefined;
}

/** What the agent did in one run: tool calls in, targets and a run record out. */
export class Session {
  readonly ledger: Ledger;
  readonly recorder: RunRecorder;
  /** Checks on calls that could not be read. They stand in every later report. */
  readonly #notes: Check[];
  readonly #connections: Connections;

  constructor(
    private readonly policy: Policy,
    private readonly placeOf: PlaceOf,
    saved?: SessionState,
  ) {
    this.ledger = new Ledger(placeOf, saved?.session);
    this.recorder = new RunRecorder(saved?.recording);
    this.#notes = saved?.notes ?? [];
    this.#connections = new Connections(placeOf, saved?.connections);
  }

  /** What the calls alone show to be wrong, or unread. */
  get notes(): Check[] {
    return [...this.#notes, ...this.#connections.uncommitted((table) => this.ledger.isTemporary(table))];
  }

  get state(): SessionState {
    return {
      session: this.ledger.state,
      recording: this.recorder.state,
      notes: this.#notes,
      connections: this.#connections.state,
    };
  }

  addCall(call: ToolCall): void {
    this.recorder.addCall(call.agentId ?? call.agent, call.tool, call.input);
    this.#collect(call, this.policy.toolMapping(call.tool));
  }

  addTargets(targets: unknown): void {
    this.#collect(readCall({ tool: 'addTargets', result: { deliverableTargets: targets } }), undefined);
  }

  noteUnreadable(tool: string, error: unknown): void {
    this.#note(unreadable(tool, messageOf(error)));
  }

  #collect(call: ToolCall, mapping: ToolMapping | undefined): void {
    const { ledger, placeOf } = this;
    const isExact = Object.hasOwn(this.policy.settings.tools, call.tool);
    collect(call, {
      ledger,
      placeOf,
      connections: this.#connections,
      mapping,
      isExact,
      note: (check) => this.#note(check),
    });
  }

  #note(check: Check): void {
    const alike = this.#notes.filter((note) => note.status === check.status);
    if (alike.length < MOST_NOTES && !alike.some((note) => note.message === check.message)) this.#notes.push(check);
  }
}
