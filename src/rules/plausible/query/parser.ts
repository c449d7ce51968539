import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { untilAborted, withDeadline } from '../../../support/deadline.js';
import { ValidationHookError } from '../../../support/errors.js';

const MAX_CHARS = 100_000;
const LIMIT_MS = 5000;
const START_MS = 30_000;
const IDLE_MS = 30_000;

// Source text, so that there is no worker file to find after bundling. The tree travels as JSON, which has no depth limit.
const SCRIPT = `import('node:worker_threads').then(async ({ parentPort, workerData }) => {
  const { default: parser } = await import(workerData);
  await parser.init();
  parentPort.on('message', ({ sql, grammar }) => {
    try {
      parentPort.postMessage({ json: JSON.stringify(parser.parse(sql, grammar)) });
    } catch (error) {
      parentPort.postMessage({ fault: String(error.message) });
    }
  });
  parentPort.postMessage('ready');
});`;
const SYNTAX_ERROR = 'sql parser error: ';

let worker: Worker | undefined;
let idle: NodeJS.Timeout | undefined;
let lastInLine: Promise<unknown> = Promise.resolve();

function stop(): void {
  void worker?.terminate();
  worker = undefined;
}

async function start(signal: AbortSignal): Promise<Worker> {
  const workerData = pathToFileURL(createRequire(import.meta.url).resolve('@guanmingchiu/sqlparser-ts')).href;
  const resourceLimits = { maxOldGenerationSizeMb: 128 };
  const started = new Worker(SCRIPT, { eval: true, execArgv: [], env: {}, workerData, resourceLimits });
  worker = started.on('error', () => {});
  await withDeadline('Loading the SQL parser', { signal, timeoutMs: START_MS }, (deadline) =>
    once(started, 'message', { signal: deadline }),
  );
  return started;
}

async function ask(sql: string, grammar: string, signal: AbortSignal): Promise<unknown> {
  signal.throwIfAborted();
  clearTimeout(idle);
  let isSound = false;
  try {
    const asked = worker ?? (await start(signal));
    asked.postMessage({ sql, grammar });
    const [{ json, fault = '' }] = (await withDeadline('Parsing', { signal, timeoutMs: LIMIT_MS }, (deadline) =>
      once(asked, 'message', { signal: deadline }),
    )) as [{ json?: string; fault?: string }];
    // Any other fault is a trap, after which the parser's memory cannot be trusted.
    isSound = json !== undefined || fault.startsWith(SYNTAX_ERROR);
    if (json === undefined) throw new ValidationHookError('unsupported', fault.replace(SYNTAX_ERROR, ''));
    return JSON.parse(json);
  } finally {
    if (!isSound) stop();
    worker?.unref();
    idle = setTimeout(stop, IDLE_MS).unref();
  }
}

/** The syntax trees of sqlparser-rs. It runs in a worker, as some input takes it exponential time. */
export async function parse(sql: string, grammar: string, signal: AbortSignal): Promise<unknown> {
  if (sql.length > MAX_CHARS) throw new ValidationHookError('limit', `It is longer than ${MAX_CHARS} characters.`);
  const result = lastInLine.then(() => ask(sql, grammar, signal));
  lastInLine = result.catch(() => {});
  return untilAborted(signal, result);
}
