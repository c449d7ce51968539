import { randomUUID } from 'node:crypto';
import { ValidationHook } from '../../hook/validation-hook.js';
import type { NextStep, Outcome } from '../../report/outcome.js';
import type { SharedOptions } from '../shared-options.js';
import type { ClaudeEvent, ClaudeReply } from './events.js';
import type { Folder } from './folder.js';
import { HALT, isJournalName, isProgressName, MAIN, ownerKey, ownerOf, progressName, TASK } from './names.js';
import { jobProgress, readEntry, replay, replayCall, withJobProgress } from './replay.js';
import { replyTo } from './replies.js';
import { outlastsStop, type CallEntry, type Entry, type Host, type Progress, type Task } from './task.js';

const waitingFor = (what: string): ClaudeReply => ({
  systemMessage: `Validation waits for ${what} that has not finished, so the work has not passed yet.`,
});

const progressOf = (folder: Folder, owner: string): Progress =>
  (folder.read(progressName(owner)) as Progress | undefined) ?? { replayed: [] };

const journalOf = (folder: Folder): string[] => folder.list().filter(isJournalName).sort();

function entriesOf(names: readonly string[], { replayed }: Progress, task: Task, host: Host): Entry[] {
  const known = new Set(replayed);
  const stored = names.flatMap((name) => (known.has(name) ? [] : (readEntry(host.folder, name) ?? [])));
  return host.restored(stored, task.origin);
}

/** A subagent that was cut off has run the jobs of its last validation too. */
const jobsRunBy = ({ jobs, hook }: Progress): Record<string, unknown> => ({ ...jobs, ...(hook && jobProgress(hook)) });

async function optionsFor(task: Task, host: Host): Promise<SharedOptions> {
  return { ...host.options, project: await host.project(task.origin) };
}

/** Saves before and after, so that a kill loses nothing and starts no job twice. */
async function validate(
  hook: ValidationHook,
  event: ClaudeEvent,
  { folder, signal }: Host,
  progress: Progress,
): Promise<NextStep> {
  const save = (checking: boolean): void =>
    folder.write(progressName(ownerKey(event.agent_id)), { ...progress, hook: hook.saveState(), checking });
  let step: NextStep | undefined;
  save(true);
  try {
    return (step = await hook.endAttempt({ output: event.last_assistant_message, signal }));
  } finally {
    save(step === undefined);
  }
}

function halt(outcome: Outcome, host: Host): ClaudeReply {
  const reply = replyTo(outcome);
  host.folder.write(HALT, reply);
  host.onOutcome?.(outcome);
  return reply;
}

/** Asks the hook about a call that may break a guard. A violation halts every agent of the task. */
export async function checkGuards(call: CallEntry, task: Task, host: Host): Promise<ClaudeReply> {
  const { folder } = host;
  const options = await optionsFor(task, host);
  const progress = progressOf(folder, MAIN);
  const own = journalOf(folder).filter((name) => ownerOf(name) === MAIN);
  const hook = replay(progress.hook ?? task.hook, entriesOf(own, progress, task, host), options);
  if (call.agent !== undefined) replayCall(hook, call);
  const step = hook.signal.aborted ? await hook.endAttempt() : undefined;
  return step?.kind === 'done' ? halt(step.outcome, host) : {};
}

/** Validates a subagent's deliveries under its name. However that ends, the main thread answers for them too. */
export async function stopSubagent(event: ClaudeEvent, task: Task, host: Host): Promise<ClaudeReply> {
  const { folder } = host;
  const owner = ownerKey(event.agent_id);
  const agent = event.agent_type || 'subagent';
  const progress = progressOf(folder, owner);
  const names = journalOf(folder).filter((name) => ownerOf(name) === owner);
  const handedOver = new Set(progress.handedOver);
  const own = names.filter((name) => !handedOver.has(name));
  if (own.length === 0) return {};

  const state = progress.hook ?? { ...task.hook, id: randomUUID() };
  const hook = replay(state, entriesOf(own, progress, task, host), { ...(await optionsFor(task, host)), agent });
  // One that only looked things up has nothing to answer for, whatever the rules ask of the task.
  const hasDelivered = progress.hook !== undefined || hook.session.targets.length > 0;
  const step = hasDelivered ? await validate(hook, event, host, { ...progress, replayed: own }) : undefined;
  if (step?.kind === 'retry') return { decision: 'block', reason: step.prompt };
  const jobs = { ...progress.jobs, ...jobProgress(hook.saveState()) };
  folder.write(progressName(owner), { replayed: [], handedOver: names, jobs } satisfies Progress);
  if (!step) return {};
  return step.outcome.stopReason === 'guard' ? halt(step.outcome, host) : replyTo(step.outcome, agent);
}

/** The entries that the main thread answers for, and those of subagents that may still be at work. */
function splitJournal(event: ClaudeEvent, folder: Folder, subagents: readonly Progress[]): [string[], string[]] {
  const journal = journalOf(folder);
  // The host says that nothing is in flight, so a subagent that never stopped was cut off.
  if (event.background_tasks?.every(({ type }) => !/agent|workflow|teammate/.test(type))) return [journal, []];
  const handedOver = new Set(subagents.flatMap((progress) => progress.handedOver ?? []));
  // A host that does not say gives a subagent until the user's next prompt.
  const isPrompt = (name: string): boolean => ownerOf(name) === MAIN && 'prompt' in (readEntry(folder, name) ?? {});
  const lastPrompt = event.background_tasks ? -1 : journal.findLastIndex(isPrompt);
  const isMains = (name: string, index: number): boolean =>
    ownerOf(name) === MAIN || handedOver.has(name) || index < lastPrompt;
  return [journal.filter(isMains), journal.filter((name, index) => !isMains(name, index))];
}

export async function stopMain(event: ClaudeEvent, task: Task, host: Host): Promise<ClaudeReply> {
  const { folder } = host;
  const options = await optionsFor(task, host);
  const runs = folder.list().filter(isProgressName);
  const subagents = runs.flatMap((name) => (ownerOf(name) === MAIN ? [] : progressOf(folder, ownerOf(name)!)));
  const [own, others] = splitJournal(event, folder, subagents);
  if (others.length > 0 && event.background_tasks) return waitingFor('a subagent');
  // A slow call is moved to the background and reported at once, before it has done its work.
  if (event.background_tasks?.some(({ type }) => /mcp/i.test(type))) return waitingFor('a tool call');

  const progress = progressOf(folder, MAIN);
  const before = replay(progress.hook ?? task.hook, entriesOf(own, progress, task, host), options).saveState();
  const jobs = Object.fromEntries(subagents.flatMap((subagent) => Object.entries(jobsRunBy(subagent))));
  const hook = new ValidationHook({ ...options, state: withJobProgress(before, jobs) });
  const step = await validate(hook, event, host, { replayed: own });
  if (step.kind === 'retry') return { decision: 'block', reason: step.prompt };
  if (step.outcome.success && others.length > 0) return waitingFor('a subagent');

  if (others.length === 0 && outlastsStop(event, task, host)) {
    // A later stop repeats this attempt, so that attempts which have run out stay so.
    const state = { ...hook.saveState(), history: before.history };
    folder.write(progressName(MAIN), { hook: state, replayed: own, ended: true } satisfies Progress);
  } else {
    const atWork = new Set(others.map(ownerOf));
    const finished = new Set([progressName(MAIN), ...runs.filter((name) => !atWork.has(ownerOf(name)))]);
    // The entries go first: without the progress that lists them, a later stop would replay them.
    for (const name of [...own, ...finished, TASK]) folder.remove(name);
  }
  host.onOutcome?.(step.outcome);
  return replyTo(step.outcome);
}
