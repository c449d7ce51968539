import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { messageOf, systemCode, ValidationHookError } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import { descendants } from './descendants.js';

export interface AgentCommand {
  file: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  /** Where its standard output goes. */
  output: NodeJS.WriteStream;
  /** Keeps a copy of that output, at the price of a pipe in place of the terminal. */
  capture: boolean;
}

export interface AgentExit {
  /** As a shell has it: 128 and the number, for a signal. */
  exitCode: number;
  /** Absent if it was not captured, or was too long to keep. */
  stdout: string | undefined;
  /** Processes that were still running when the command ended. */
  leftovers: number;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Time to clean up after an interrupt, and after being told to end. */
const INTERRUPT_GRACE_MS = 5000;
const END_GRACE_MS = 1000;
const POLL_MS = 25;

function send(pids: readonly number[], signal: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended.
    }
  }
}

function cannotStart(file: string, error: unknown): ValidationHookError {
  const reason =
    systemCode(error) === 'ENOENT'
      ? 'there is no such program. No shell is used; for one, give sh -c "..."'
      : messageOf(error);
  return new ValidationHookError('usage', `Cannot run "${file}": ${reason}.`);
}

/** Runs a program with no shell, on our terminal. When it settles, nothing that the program started is left. */
export async function runAgent({ file, args, env, output, capture }: AgentCommand): Promise<AgentExit> {
  const mark = `VALIDATION_HOOK_RUN_${randomBytes(8).toString('hex')}`;
  const child = spawn(file, args, {
    env: { ...env, [mark]: '1' },
    stdio: ['inherit', capture ? 'pipe' : output, 'inherit'],
  });
  const closed = new Promise((resolve) => child.once('close', resolve));
  const chunks: Buffer[] = [];
  let bytes = 0;
  child.stdout?.on('data', (chunk: Buffer) => {
    if ((bytes += chunk.length) <= LIMITS.runRecordChars) chunks.push(chunk);
    // Not `pipe`: a reader that has gone must not leave the command stuck.
    child.stdout?.pause();
    output.write(chunk, () => child.stdout?.resume());
  });

  // Remembered, as a process that cleared its environment is known only while its parent lives.
  let known = child.pid === undefined ? [] : [child.pid];
  const alive = (): number[] => (known = descendants(mark, known));
  const kill = (): void => send(alive(), 'SIGKILL');
  let deadline: NodeJS.Timeout | undefined;
  function forward(signal: NodeJS.Signals): void {
    if (deadline) return kill();
    const pids = alive();
    // A terminal sends Ctrl-C to the command itself, and a second one would cut its clean-up short.
    if (signal !== 'SIGINT' || !isatty(0)) send(pids, signal);
    deadline = setTimeout(kill, INTERRUPT_GRACE_MS);
  }
  for (const signal of SIGNALS) process.on(signal, forward);
  process.on('exit', kill);

  try {
    const [code, signal] = (await once(child, 'exit').catch((error: unknown) => {
      throw cannotStart(file, error);
    })) as [number | null, NodeJS.Signals];
    known = known.filter((pid) => pid !== child.pid);
    // What is left could write after the validation has looked.
    const leftovers = alive().length;
    if (!deadline) send(known, 'SIGTERM');
    const patience = performance.now() + (deadline ? INTERRUPT_GRACE_MS : END_GRACE_MS);
    while (known.length > 0 && performance.now() < patience + END_GRACE_MS) {
      await sleep(POLL_MS);
      if (alive().length > 0 && performance.now() > patience) send(known, 'SIGKILL');
    }
    const isWhole = await Promise.race([closed.then(() => true), sleep(END_GRACE_MS, false, { ref: false })]);
    const stdout = capture && isWhole && bytes <= LIMITS.runRecordChars ? Buffer.concat(chunks).toString() : undefined;
    return { exitCode: code ?? 128 + constants.signals[signal], stdout, leftovers };
  } finally {
    clearTimeout(deadline);
    child.stdout?.destroy();
    for (const signal of SIGNALS) process.off(signal, forward);
    process.off('exit', kill);
  }
}
