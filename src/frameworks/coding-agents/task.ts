import type { HookState } from '../../hook/saved-state.js';
import type { Project } from '../../project/project.js';
import type { Outcome } from '../../report/outcome.js';
import { readCall, type ToolCall } from '../../session/tool-call.js';
import type { Redactor } from '../../support/redactor.js';
import type { SharedOptions } from '../shared-options.js';
import { EARLIER, isEntryName, MAIN, runName, type Folder } from './folder.js';

/** What is fixed when a task starts. Beside the hook's state, it has what a tool event needs without the project. */
export interface Task<Origin = unknown> {
  hook: HookState;
  guards: { field: 'agent' | 'host'; allowed: readonly string[] }[];
  watches?: boolean;
  /** It began with a prompt, so the host will also tell when the next task does. */
  prompted: boolean;
  /** The host's note of where the project is. */
  origin: Origin;
}

/** What differs between the SDK's hooks and the commands. */
export interface Host<Origin = unknown> {
  folder: Folder;
  options: Omit<SharedOptions, 'project'>;
  signal?: AbortSignal | undefined;
  /** The project of a task, or with no origin, that of a new one. */
  project(origin?: Origin): Promise<Project>;
  originOf(project: Project): Promise<Origin> | Origin;
  /** Masks what is stored. `undefined` if the secrets cannot be known without opening the project. */
  redactor(origin: Origin): Redactor | undefined;
  /** Blocked stops in a row, with no tool call between them, after which the host no longer heeds one. */
  mostBlocks?: number | undefined;
  /** The host's last message starts with all the earlier ones of the task. */
  repeatsMessages?: boolean | undefined;
  /** Keeps a task that has passed, too, until the next prompt. */
  keepsTasks?: boolean;
  /** Called with `undefined` when more work makes the last outcome stale. */
  onOutcome?(outcome: Outcome | undefined): void;
}

/** Events are written down as they come, since loading the hook is slow. It is given them at a stop. */
export type Entry = ToolCall | { prompt: string };

/** The saved run of the main thread or of a subagent. */
export interface Run {
  hook?: HookState;
  /** The entries that `hook` has in it. */
  replayed: string[];
  /** Set during a validation, so that one cut off by a kill is noticed. */
  checking?: boolean;
  /** The agent was last sent back with this, that many times in a row, having said that many characters. */
  sentBack?: { prompt: string; times: number; said: number };
  /** The main thread has had its outcome for the entries in `replayed`. */
  ended?: boolean;
  /** That outcome was on a structured answer, and stands for the stop that follows. */
  answered?: boolean;
  /** After a pass or the last attempt, what still fails. Absent if the work has to be checked again. */
  failing?: Finding[] | undefined;
  /** A subagent's entries up to its last end. From then on they are the main thread's to answer for. */
  handedOver?: string[];
  /** What came of the jobs that a subagent's validation ran, by delivery. */
  jobs?: Record<string, unknown>;
}

export interface Finding {
  check: string;
  target: string;
}

export const runOf = (folder: Folder, owner = MAIN): Run => folder.read<Run>(runName(owner)) ?? { replayed: [] };

/** The names of the entries that a run has not had, oldest first. */
export function newEntries(folder: Folder, { replayed }: Pick<Run, 'replayed'> = { replayed: [] }): string[] {
  const known = new Set(replayed);
  return folder
    .list()
    .filter((name) => isEntryName(name) && !known.has(name))
    .sort();
}

export function forgetTask(folder: Folder): void {
  // Entries sort first. Without the run that lists them, a later stop would take them for new.
  for (const name of folder.list().sort()) if (name !== EARLIER) folder.remove(name);
}

/** Stands for a call that could not be kept, and makes the run inconclusive. */
export function lostCall(tool: string | undefined, reason: string): ToolCall {
  const call = readCall({ tool: tool ?? 'unknown' });
  return { ...call, resultSays: { ...call.resultSays, faults: [reason] } };
}
