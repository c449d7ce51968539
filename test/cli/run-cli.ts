import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Database from 'better-sqlite3';
import { tempFolder } from '../support/temp-folder.js';

export const BIN = fileURLToPath(new URL('../../dist/cli/bin.js', import.meta.url));

/** Runs the built command in `folder`, with a home folder of its own. */
export function runCli(folder, ...args) {
  const home = join(folder, 'home');
  const env = { PATH: process.env.PATH, HOME: home, USERPROFILE: home };
  return new Promise((resolve) => {
    execFile(process.execPath, [BIN, ...args], { cwd: folder, env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

/** A project whose one datasource is a SQLite file made by `sql`. */
export function sqliteProject(sql, files = {}) {
  const folder = tempFolder({
    'agent.yml': 'agent:\n  services: { datasources: { dw: { type: sqlite, uri: dw.db } } }\n',
    ...files,
  });
  new Database(join(folder, 'dw.db')).exec(sql).close();
  return folder;
}
