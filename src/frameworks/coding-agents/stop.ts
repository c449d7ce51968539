import { randomUUID } from 'node:crypto';
import type { HookOptions } from '../../hook/hook-options.js';
import { ValidationHook } from '../../hook/validation-hook.js';
import type { Check } from '../../report/check.js';
import type { Outcome } from '../../report/outcome.js';
import type { ToolCall } from '../../session/tool-call.js';
import { jobsRunIn, withJobsRun } from '../saved-run.js';
import { checkEarlierWork, findingsOf } from './earlier-work.js';
import { CLAUDE_BLOCKS, type AgentEvent, type Reply } from './events.js';
import { HALT, MAIN, ownerKey, ownerOf, runName } from './folder.js';
import { blockers, replyTo, sendBack, waitingFor } from './replies.js';
import { readEntries, resume, withSnapshot } from './runs.js';
import { forgetTask, newEntries, runOf, type Entry, type Host, type Run, type Task } from './task.js';

const isAnswer = (event: AgentEvent): boolean => event.tool_name !== undefined;

async function optionsFor(task: Task, host: Host): Promise<HookOptions> {
  return { ...host.options, project: await host.project(task.origin) };
}

/** One attempt. It saves before and after, so that a kill loses nothing and starts no job twice. */
async function attempt(
  hook: ValidationHook,
  run: Run,
  news: Entry[],
  event: AgentEvent,
  host: Host,
): Promise<Outcome | Reply> {
  const before = news.some((entry) => 'prompt' in entry) ? undefined : run.sentBack;
  const times = before && (isAnswer(event) || news.length === 0) ? before.times : 0;
  // Once a structured answer has been taken, nothing sends the agent back.
  const fromStop = run.answered ? 0 : host.mostBlocks;
  const most = { PreToolUse: CLAUDE_BLOCKS.answer, PostToolUse: 0 }[event.hook_event_name] ?? fromStop;
  const said = event.last_assistant_message;
  const text = host.repeatsMessages && before ? said?.substring(before.said).trimStart() : said;
  const save = (more: Partial<Run>): void =>
    host.folder.write(runName(ownerKey(event.agent_id)), {
      ...run,
      hook: hook.saveState(),
      sentBack: undefined,
      answered: undefined,
      ...more,
    });

  save({ checking: true });
  const ending = { output: isAnswer(event) ? event.tool_input : text, last: times >= (most ?? Infinity) };
  const step = await hook.endAttempt({ ...ending, signal: host.signal }).catch((error: unknown) => {
    save({ checking: true });
    throw error;
  });
  const sentBack =
    step.kind === 'retry' ? { prompt: step.prompt, times: times + 1, said: said?.length ?? 0 } : undefined;
  save({ checking: false, sentBack });
  return step.kind === 'retry' ? sendBack(step.prompt, event) : step.outcome;
}

function halt(outcome: Outcome, host: Host): Reply {
  const reply = replyTo(outcome);
  host.folder.write(HALT, reply);
  host.onOutcome?.(outcome);
  return reply;
}

/** Asks the hook about a call that may break a guard. A violation halts every agent of the task. */
export async function checkGuards(call: ToolCall, task: Task, host: Host): Promise<Reply> {
  const run = runOf(host.folder);
  const own = newEntries(host.folder, run).filter((name) => ownerOf(name) === MAIN);
  const entries = [...readEntries(own, task, host), ...(call.agent === undefined ? [] : [call])];
  const hook = resume(run.hook ?? task.hook, entries, await optionsFor(task, host));
  const step = hook.signal.aborted ? await hook.endAttempt() : undefined;
  return step?.kind === 'done' ? halt(step.outcome, host) : {};
}

/** Validates what a subagent's tools delivered, under its name. However that ends, the main thread answers for it too. */
export async function stopSubagent(event: AgentEvent, task: Task, host: Host): Promise<Reply> {
  const { folder } = host;
  const owner = ownerKey(event.agent_id);
  const agent = event.agent_type || 'subagent';
  const run = runOf(folder, owner);
  const names = newEntries(folder).filter((name) => ownerOf(name) === owner);
  const known = new Set([...run.replayed, ...(run.handedOver ?? [])]);
  const news = readEntries(
    names.filter((name) => !known.has(name)),
    task,
    host,
  );
  if (!run.hook && news.length === 0) return {};

  const options = { ...(await optionsFor(task, host)), agent };
  const { project } = options;
  const start = { ...task.hook, id: randomUUID() };
  // One that only looked things up has nothing to answer for, whatever the rules ask of the task.
  const hasDelivered = run.hook !== undefined || resume(start, news, { project }).session.targets.length > 0;
  // Watching cannot tell a subagent's writes from those beside it, so what it found up to here is left to the main thread.
  const hook = resume(
    run.hook ?? (hasDelivered ? await withSnapshot(start, project, host.signal) : start),
    news,
    options,
  );
  const end = hasDelivered ? await attempt(hook, { ...run, replayed: names }, news, event, host) : undefined;
  if (end && !('success' in end)) return end;
  const jobs = { ...run.jobs, ...jobsRunIn(hook.saveState()) };
  folder.write(runName(owner), { replayed: [], handedOver: names, jobs } satisfies Run);
  if (!end) return {};
  return end.stopReason === 'guard' ? halt(end, host) : replyTo(end, { subagent: agent });
}

/** The entries of subagents that may still be at work. */
function unfinished(event: AgentEvent, subagents: readonly Run[], task: Task, host: Host): Set<string> {
  const { background_tasks: running } = event;
  // With nothing in flight, a subagent that never stopped was cut off.
  if (isAnswer(event) || running?.every(({ type }) => !/agent|workflow|teammate/.test(type))) return new Set();
  const names = newEntries(host.folder);
  const handedOver = new Set(subagents.flatMap((run) => run.handedOver ?? []));
  // A host that does not say gives a subagent until the user's next prompt.
  const isPrompt = (name: string): boolean => ownerOf(name) === MAIN && 'prompt' in readEntries([name], task, host)[0]!;
  const recent = running ? names : names.slice(names.findLastIndex(isPrompt) + 1);
  return new Set(recent.filter((name) => ownerOf(name) !== MAIN && !handedOver.has(name)));
}

/** A conversation has not passed while work of an earlier task in it fails. */
function withEarlier(outcome: Outcome, earlier: readonly Check[]): Outcome {
  if (earlier.length === 0) return outcome;
  const { validationReport: report, success, stopReason } = outcome;
  const validationReport = { ...report, status: 'failed' as const, checks: [...report.checks, ...earlier] };
  return { ...outcome, success: false, stopReason: success ? 'exhausted' : stopReason, validationReport };
}

export async function stopMain(event: AgentEvent, task: Task, host: Host): Promise<Reply> {
  const { folder } = host;
  const { answered, ...run } = runOf(folder);
  const fresh = newEntries(folder, run);
  if (answered && fresh.length === 0 && event.hook_event_name !== 'PreToolUse') {
    if (!isAnswer(event)) folder.write(runName(MAIN), run);
    return {};
  }
  host.onOutcome?.(undefined);
  const options = await optionsFor(task, host);
  const owners = folder.list().flatMap((name) => (name.startsWith('run.') ? ownerOf(name) : []));
  const subagents = owners.flatMap((owner) => (owner === MAIN ? [] : runOf(folder, owner)));
  const others = unfinished(event, subagents, task, host);
  const running = event.background_tasks ?? [];
  if (others.size > 0 && running.length > 0) return waitingFor('a subagent');
  // A slow call is moved to the background and reported at once, before it has done its work.
  if (running.some(({ type }) => /mcp/i.test(type))) return waitingFor('a tool call');

  const own = fresh.filter((name) => !others.has(name));
  const news = readEntries(own, task, host);
  const before = resume(run.hook ?? task.hook, news, options).saveState();
  // A job that ran for a subagent's validation, also for one that was cut off, must not run again.
  const jobs = subagents.map(({ jobs, hook }) => ({ ...jobs, ...(hook && jobsRunIn(hook)) }));
  const hook = new ValidationHook({ ...options, state: withJobsRun(before, jobs) });
  const replayed = [...run.replayed, ...own];
  const end = await attempt(
    hook,
    { replayed, sentBack: run.sentBack, answered: answered && !news.some((entry) => 'prompt' in entry) },
    news,
    event,
    host,
  );
  if (!('success' in end)) return end;
  if (end.success && others.size > 0) return waitingFor('a subagent');

  // What could not be checked, or may still be written in the background, goes on into the next task.
  const isOpen = !['passed', 'exhausted'].includes(end.stopReason) || (task.watches && running.length > 0);
  const failing = isOpen ? undefined : findingsOf(blockers(end.validationReport));
  // A notification or another hook may send the agent on with no new prompt. That is still the same task.
  const mayGoOn = host.keepsTasks || task.watches || running.length > 0 || !end.success;
  if (isAnswer(event) || others.size > 0 || (task.prompted && mayGoOn)) {
    // A later stop repeats this attempt, so that attempts which have run out stay so.
    const state = { ...hook.saveState(), history: before.history };
    const ended = { hook: state, replayed, ended: true, answered: isAnswer(event), failing };
    folder.write(runName(MAIN), ended satisfies Run);
  } else forgetTask(folder);
  const earlier = await checkEarlierWork(end.validationReport, task, host);
  host.onOutcome?.(withEarlier(end, earlier));
  return replyTo(end, { earlier });
}
