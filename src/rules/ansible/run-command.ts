import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';

export interface Command {
  file: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  onOutput: (text: string, stream: 'stdout' | 'stderr') => void;
}

/** How long a process gets to stop its own children, and its last output to arrive. */
const GRACE_MS = 500;

const running = new Set<ChildProcess>();

function signalGroup(child: ChildProcess, name: NodeJS.Signals): void {
  if (child.pid === undefined) return;
  try {
    process.kill(-child.pid, name);
  } catch {
    // The group is gone, or the platform has no groups.
    child.kill(name);
  }
}

function killRunning(): void {
  for (const child of running) signalGroup(child, 'SIGKILL');
}

async function withinGrace(event: Promise<unknown>): Promise<void> {
  const timer = new AbortController();
  await Promise.race([event, delay(GRACE_MS, undefined, { signal: timer.signal })]).finally(() => timer.abort());
}

/** Runs a program without a shell, in a process group that ends with it. Gives its exit code, or the signal's name. */
export async function runCommand(
  { file, args, cwd, env, onOutput }: Command,
  signal: AbortSignal,
): Promise<number | string> {
  signal.throwIfAborted();
  const child = spawn(file, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = new Promise((resolve) => child.once('close', resolve));
  if (running.add(child).size === 1) process.on('exit', killRunning);
  try {
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream]?.setEncoding('utf8').on('data', (text: string) => onOutput(text, stream));
    }
    const [code, signalName] = (await once(child, 'exit', { signal })) as [number | null, string];
    return code ?? signalName;
  } finally {
    // Newer Ansible puts its workers in sessions of their own, and stops them on SIGTERM.
    signalGroup(child, 'SIGTERM');
    // A daemon such as ssh's control master may hold the pipes open for ever.
    await withinGrace(closed);
    signalGroup(child, 'SIGKILL');
    child.stdout?.destroy();
    child.stderr?.destroy();
    if (running.delete(child) && running.size === 0) process.off('exit', killRunning);
  }
}
