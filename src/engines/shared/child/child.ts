import { fork, type ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { messageOf, ValidationHookError } from '../../../support/errors.js';
import { clipStart, oneLine } from '../../../support/text.js';
import type { Cell } from '../../driver.js';
import { decodeRows, type Reply, type Request } from './protocol.js';
import type { Scratch } from './scratch.js';

export interface Program {
  /** The URL of a module in the folder of the program, which is the file `main` there. */
  beside: string;
}

const ignore = (): void => {};

function start({ beside }: Program, folders: string[]): ChildProcess {
  const fromSource = beside.endsWith('.ts');
  return fork(fileURLToPath(new URL(fromSource ? 'main.ts' : 'main.js', beside)), [String(process.pid), ...folders], {
    // In a process group of its own it outlives a signal to the host's, by the moment that it takes to clean up.
    detached: process.platform !== 'win32',
    // The host's own flags (--inspect, --eval, --test) must not reach the child.
    execArgv: fromSource ? ['--import', new URL('../../../node_modules/tsx/dist/loader.mjs', beside).href] : [],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
}

/** A process that runs an embedded engine, one request at a time. Killing it is how a query is stopped. */
export class Child<Source> {
  alive = true;
  private readonly process: ChildProcess;
  private readonly ended: Promise<string>;
  private onReply: (reply: Reply) => void = ignore;

  constructor(program: Program, scratch: Scratch) {
    const { shared, own, leave } = scratch.join();
    this.process = start(program, [shared, own]);
    let stderr = '';
    this.process.stderr?.on('data', (chunk: Buffer) => (stderr = clipStart(stderr + chunk.toString(), 1000)));
    (this.process.stderr as Socket | null)?.unref();
    this.process.on('message', (reply: Reply) => this.onReply(reply));
    this.keepHostAlive(false);
    this.ended = new Promise<string>((resolve) => {
      this.process.on('error', (error) => resolve(messageOf(error)));
      this.process.on('exit', (code, signal) => resolve(oneLine(`${signal ?? `exit code ${code}`} ${stderr}`)));
    }).then(async (reason) => {
      this.alive = false;
      await leave();
      this.onReply({ failed: { code: 'unreachable', message: `The process running the query ended: ${reason}` } });
      return reason;
    });
  }

  async request<T>(request: Request<Source>, signal: AbortSignal, onRow?: (row: Cell[]) => void): Promise<T> {
    signal.throwIfAborted();
    if (!this.alive)
      throw new ValidationHookError('unreachable', `The process running the query ended: ${await this.ended}`);
    let stop = (): void => {};
    this.keepHostAlive(true);
    try {
      return await new Promise<T>((resolve, reject) => {
        const giveUp = (reason: Error): void => {
          this.onReply = ignore;
          void this.kill().then(() => reject(reason));
        };
        stop = () => giveUp(signal.reason as Error);
        signal.addEventListener('abort', stop, { once: true });
        const onReply = (reply: Reply): void => {
          if ('failed' in reply) return reject(new ValidationHookError(reply.failed.code, reply.failed.message));
          if (!('rows' in reply)) return resolve(reply.done as T);
          try {
            for (const row of decodeRows(reply.rows)) onRow?.(row);
          } catch (error) {
            giveUp(error as Error);
          }
        };
        // V8 puts a function that is written straight into a property among long-lived objects, and its request with it.
        this.onReply = onReply;
        // A failure to send means that the child has gone, which `ended` reports.
        this.process.send(request, ignore);
      });
    } finally {
      signal.removeEventListener('abort', stop);
      this.onReply = ignore;
      this.keepHostAlive(false);
    }
  }

  async kill(): Promise<void> {
    this.alive = false;
    this.keepHostAlive(true);
    this.process.kill('SIGKILL');
    await this.ended;
  }

  private keepHostAlive(keep: boolean): void {
    for (const handle of [this.process, this.process.channel]) handle?.[keep ? 'ref' : 'unref']();
  }
}
