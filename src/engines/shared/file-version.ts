import { statSync } from 'node:fs';

export interface FileStamp {
  text: string;
  settled: boolean;
}

/** Only `stat` is used: closing a descriptor of a database would drop the locks that this process has on it. */
export function stampOf(path: string, quietMs = 15): FileStamp {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  // Readers leave empty logs behind.
  if (!stats?.size) return { text: '', settled: true };
  // A second write within one tick of the file system's clock leaves the time as it was.
  const tickMs = stats.ctimeNs % 1_000_000_000n === 0n ? 2000 : 0;
  return {
    text: `${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`,
    settled: Math.abs(Date.now() - Number(stats.ctimeMs)) > Math.max(tickMs, quietMs),
  };
}

/** Equal only while the files are unchanged. Undefined when one was written too recently to tell. */
export function versionOfFiles(stamps: readonly FileStamp[]): string | undefined {
  return stamps.every(({ settled }) => settled) ? stamps.map(({ text }) => text).join() : undefined;
}
