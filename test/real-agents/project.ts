import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BIN } from '../cli/run-cli.js';
import { warehouseFolder } from '../frameworks/warehouse.js';
import { PROGRAMS } from './programs.js';
import { scriptedServer } from './scripted-server.js';

export const FINDINGS = /Validation failed.*not_null_amount/;
export const WATCHED = { allowedAgents: [], validation: { watch: true } };

/** A shell command that the hook can learn nothing from. */
export const sqlCommand = (sql) =>
  `python3 -c "import sqlite3; sqlite3.connect('warehouse.db').executescript('${sql}')"`;

/** A watched project that has the package installed and the host's hooks written by `init`. */
export function projectFor(host, validation) {
  const project = warehouseFolder({ ...WATCHED, validation: { ...WATCHED.validation, ...validation } });
  const { folder } = project;
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  writeFileSync(join(folder, 'node_modules/.bin/validation-hook'), `#!/bin/sh\nexec node '${BIN}' "$@"\n`, {
    mode: 0o755,
  });
  execFileSync(process.execPath, [BIN, 'init', '--host', host], { cwd: folder, env: { HOME: folder } });
  return project;
}

export async function play(host, steps, { folder } = projectFor(host)) {
  const { url, heard } = await scriptedServer(steps);
  return { heard, run: await PROGRAMS[host].open(folder, url) };
}
