import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { untilAborted } from '../../support/deadline.js';
import { WORKER_SCRIPT, type Matches, type SearchInput } from './search-script.js';

const MAX_WORKERS = 4;
const LIMIT_MS = 500;
/** An honest scan of a long text needs longer: each full block of characters earns the limit again. */
const BLOCK_CHARS = 4 * 1024 * 1024;

interface Job {
  input: SearchInput;
  signal: AbortSignal;
  /** The same pattern ran away while this job waited. */
  suspect: boolean;
  resolve: (matches: Matches | undefined) => void;
  reject: (error: unknown) => void;
}

const waiting: Job[] = [];
let lanes = 0;

function limitFor({ input, suspect }: Job): number {
  const chars = input.texts.reduce((sum, text) => sum + text.length, 0);
  return (suspect ? LIMIT_MS / 10 : LIMIT_MS) + LIMIT_MS * Math.floor(chars / BLOCK_CHARS);
}

async function ask(worker: Worker, job: Job): Promise<Matches | undefined> {
  worker.postMessage({ input: job.input, limitMs: limitFor(job) });
  const [matches] = (await once(worker, 'message', { signal: job.signal })) as [Matches | null];
  if (matches) return matches;
  for (const other of waiting) other.suspect ||= String(other.input.regex) === String(job.input.regex);
  return undefined;
}

/** Suspects go last, so that one bad pattern in many runs does not hold up the others. */
function nextJob(): Job | undefined {
  const index = waiting.findIndex((job) => !job.suspect);
  return waiting.splice(Math.max(index, 0), 1)[0];
}

/** Works until the queue is empty. No worker outlives the work. */
async function runLane(): Promise<void> {
  lanes++;
  let worker: Worker | undefined;
  for (let job = nextJob(); job; job = nextJob()) {
    if (job.signal.aborted) continue;
    try {
      // The host's loaders and flags would only slow the start. An error after an abort has no one left to hear it.
      worker ??= new Worker(WORKER_SCRIPT, { eval: true, execArgv: [], env: {} }).on('error', () => {});
      job.resolve(await ask(worker, job));
    } catch (error) {
      job.reject(error);
      await worker?.terminate();
      worker = undefined;
    }
  }
  lanes--;
  await worker?.terminate();
}

/** The matches, or undefined at the time limit. Waiting for a worker does not count against the limit. */
export function searchInWorker(input: SearchInput, signal: AbortSignal): Promise<Matches | undefined> {
  const result = new Promise<Matches | undefined>((resolve, reject) => {
    waiting.push({ input, signal, suspect: false, resolve, reject });
  });
  if (lanes < MAX_WORKERS) void runLane();
  return untilAborted(signal, result);
}
