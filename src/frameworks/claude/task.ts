import type { HookState } from '../../hook/saved-state.js';
import type { Project } from '../../project/project.js';
import type { Outcome } from '../../report/outcome.js';
import type { SharedOptions } from '../shared-options.js';
import type { ClaudeEvent } from './events.js';
import type { Folder } from './folder.js';

/** What is fixed when a task starts. Beside the hook's state, it has what a tool event needs without the project. */
export interface Task<Origin = unknown> {
  hook: HookState;
  guards: { field: 'agent' | 'host'; allowed: readonly string[] }[];
  /** How the globs of `validation.tools` begin, in lower case. */
  mappedPrefixes: string[];
  /** It began with a prompt, so the host will also tell when the next task does. */
  prompted: boolean;
  /** The host's note of where the project is. */
  origin: Origin;
}

/** What differs between the SDK's hooks and the command. */
export interface Host<Origin = unknown> {
  folder: Folder;
  options: Omit<SharedOptions, 'project'>;
  signal?: AbortSignal | undefined;
  /** The project of a task, or with no origin, that of a new one. */
  project(origin?: Origin): Promise<Project>;
  originOf(project: Project): Promise<Origin> | Origin;
  /** A copy of an entry that may be stored. */
  storable(entry: Entry, origin: Origin): Promise<Entry> | Entry;
  /** Gives stored entries back what `storable` took out, as far as it can. */
  restored(entries: Entry[], origin: Origin): Entry[];
  /** Keeps every task past its stop, until the next prompt. */
  keepsTasks?: boolean;
  onOutcome?(outcome: Outcome): void;
}

/** One tool call, with its result cut down to what it says about targets. */
export interface CallEntry {
  tool: string;
  input?: unknown;
  agent?: string | undefined;
  at: number;
  failed?: boolean;
  result?: object;
  /** Why the call, or part of its result, could not be read. */
  faults?: string[];
}

/** Events are only written down as they come. A stop replays them into the hook. */
export type Entry = CallEntry | { prompt: string };

/** Where the main thread or a subagent stands. Only its own stops write it. */
export interface Progress {
  hook?: HookState;
  /** The entries that `hook` has in it. */
  replayed: string[];
  /** Set during a validation, so that one cut off by a kill is noticed. */
  checking?: boolean;
  /** The main thread has had its outcome for the entries in `replayed`. */
  ended?: boolean;
  /** A subagent's entries up to its last end. From then on they are the main thread's to answer for. */
  handedOver?: string[];
  /** What came of the jobs that a subagent's validation ran, by delivery. */
  jobs?: Record<string, unknown>;
}

/** A notification or another hook may send Claude on after a stop, with no new prompt. That is still the same task. */
export function outlastsStop({ background_tasks = [] }: ClaudeEvent, task: Task | undefined, host: Host): boolean {
  return task?.prompted === true && (host.keepsTasks === true || background_tasks.length > 0);
}
