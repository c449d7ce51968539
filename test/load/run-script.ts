import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** What a script of this folder prints. One that does not end by itself is an error. */
export async function runLoadScript(name, entry) {
  const args = ['--expose-gc', fileURLToPath(new URL(name, import.meta.url)), JSON.stringify(entry)];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { timeout: 170_000 })).stdout);
}
