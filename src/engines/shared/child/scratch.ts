import { createHash, randomUUID } from 'node:crypto';
import { readlinkSync, rmSync } from 'node:fs';
import { lstat, readdir, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemCode } from '../../../support/errors.js';

/** The first release named its folders by the random part alone. */
const NAME = /^validation-hook-(?:(\d+)-(\w{8})-)?[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
/** Far longer than a child process lives without work. */
const ABANDONED_MS = 24 * 3600_000;

/** Tells where a process id has its meaning, as containers may share a temporary folder. */
function machineTag(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has them.
  }
  return createHash('sha256')
    .update(hostname() + namespace)
    .digest('hex')
    .slice(0, 8);
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}

export function remove(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 2 });
  } catch {
    // Windows keeps a file that is open. A later sweep takes it.
  }
}

/** Removes the folders of processes that were killed together with their children, or lost in a power cut. */
async function sweep(): Promise<void> {
  const tag = machineTag();
  for (const name of await readdir(tmpdir()).catch(() => [])) {
    const [matches, pid, itsTag] = NAME.exec(name) ?? [];
    const path = join(tmpdir(), name);
    const stats = matches ? await lstat(path).catch(() => undefined) : undefined;
    if (!stats?.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) continue;
    const isLeft = itsTag === tag ? !isRunning(Number(pid)) : Date.now() - stats.mtimeMs > ABANDONED_MS;
    if (isLeft) await rm(path, { recursive: true, force: true }).catch(() => {});
  }
}

/** The temporary folder that one datasource's child processes share. They create it, and it goes with the last of them. */
export class Scratch {
  #path = '';
  #children = 0;
  #swept: Promise<void> | undefined;

  /** Gives the folder and a part of it for one new child, and the function to call when that child has ended. */
  join(): { shared: string; own: string; leave: () => Promise<void> } {
    if (this.#children++ === 0) {
      this.#path = join(tmpdir(), `validation-hook-${process.pid}-${machineTag()}-${randomUUID()}`);
    }
    const swept = (this.#swept ??= sweep());
    const shared = this.#path;
    const own = join(shared, randomUUID());
    const leave = async (): Promise<void> => {
      await rm(--this.#children === 0 ? shared : own, { recursive: true, force: true }).catch(() => {});
      await swept;
    };
    return { shared, own, leave };
  }
}
