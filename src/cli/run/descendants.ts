import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

interface Process {
  pid: number;
  parent: number;
  isMarked: boolean;
}

function fromProc(mark: string): Process[] {
  const read = (pid: string, file: string): string => {
    try {
      return readFileSync(`/proc/${pid}/${file}`, 'latin1');
    } catch {
      // It has ended, or is another user's.
      return '';
    }
  };
  return readdirSync('/proc').flatMap((pid) => {
    const [, state, parent] = (/^\d+$/.test(pid) && /^.*\) (\S) (\d+)/s.exec(read(pid, 'stat'))) || [];
    if (state === undefined || state === 'Z') return [];
    return { pid: Number(pid), parent: Number(parent), isMarked: read(pid, 'environ').includes(mark) };
  });
}

function fromPs(mark: string): Process[] {
  const flags = process.platform === 'darwin' ? '-axEww' : '-axeww';
  const listing = execFileSync('ps', [flags, '-o', 'pid=,ppid=,command='], {
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
    timeout: 5000,
  });
  return listing.split('\n').flatMap((line) => {
    const [, pid, parent] = /^\s*(\d+)\s+(\d+)/.exec(line) ?? [];
    return pid === undefined ? [] : { pid: Number(pid), parent: Number(parent), isMarked: line.includes(mark) };
  });
}

/**
 * The live processes that have `mark` in their environment, those of `known`, and all their children. A process group
 * would not do: it costs the command its terminal, and a daemon leaves it.
 */
export function descendants(mark: string, known: readonly number[]): number[] {
  let all: Process[];
  try {
    all = process.platform === 'linux' ? fromProc(mark) : fromPs(mark);
  } catch {
    return [...known];
  }
  const found = new Set(all.filter(({ pid, isMarked }) => isMarked || known.includes(pid)).map(({ pid }) => pid));
  for (const pid of found) for (const other of all) if (other.parent === pid) found.add(other.pid);
  return [...found];
}
