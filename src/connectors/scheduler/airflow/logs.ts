import { urlPath } from '../../http/url.js';
import type { RunRef } from '../scheduler-client.js';
import type { AirflowApi } from './api.js';
import { logText } from './log-text.js';
import { findRun, listTasks, runPath, type TaskInstance } from './runs.js';

const KEPT_BYTES = 1024 * 1024;
/** The log of a running task streams until the task ends. */
const STREAM_MS = 3000;
const LONGEST_SECRET = 8192;

/** The first task to fail, else one under way, else the last to succeed. The others never ran, and have no log. */
function mostTelling(tasks: readonly TaskInstance[]): TaskInstance | undefined {
  const byEnd = tasks.toSorted((a, b) => (a.endedAt ?? 0) - (b.endedAt ?? 0));
  return (
    byEnd.find(({ state }) => state === 'failed') ??
    byEnd.find(({ state }) => state === 'retrying') ??
    byEnd.find(({ state }) => state === 'running') ??
    byEnd.findLast(({ state }) => state === 'success')
  );
}

export async function readLog(
  api: AirflowApi,
  ref: RunRef & { taskId?: string | undefined },
  signal: AbortSignal,
): Promise<string | undefined> {
  if (!(await findRun(api, ref, signal))) return undefined;
  const tasks = await listTasks(api, ref, signal);
  const named = tasks.filter(({ id, taskId }) => [id, taskId].includes(ref.taskId ?? id));
  const task = mostTelling(named) ?? (ref.taskId === undefined ? undefined : named.find(({ tries }) => tries > 0));
  if (!task) return undefined;

  const reply = await api.send({
    path: runPath(ref) + urlPath`/taskInstances/${task.taskId}/logs/${Math.max(task.tries, 1)}`,
    query: { full_content: true, map_index: task.mapIndex },
    // These forms stream to the end. The JSON one needs tokens, and in v1 holds a Python repr.
    headers: { accept: (await api.version(signal)) === 'v1' ? 'text/plain' : 'application/x-ndjson' },
    keepEndBytes: KEPT_BYTES,
    timeoutMs: task.state === 'running' ? Math.min(STREAM_MS, api.timeoutMs) : undefined,
    accept: [404],
    signal,
  });
  if (reply.status === 404) return undefined;
  // A body that lost its start may open in the middle of a secret, which could no longer be masked.
  const lostStart = reply.truncated && Buffer.byteLength(reply.text) > KEPT_BYTES - LONGEST_SECRET;
  return logText(lostStart ? reply.text.slice(LONGEST_SECRET) : reply.text);
}
