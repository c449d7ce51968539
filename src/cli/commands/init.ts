import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { surroundingsOf } from '../../lint/surroundings.js';
import { findConfig, resolvePath } from '../../project/find-config.js';
import { openProject } from '../../project/open-project.js';
import { internalsOf } from '../../project/project.js';
import { messageOf } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import { DATABASE_FILE, datasourceFor, PASSWORD_VARIABLE, type Datasource } from '../database-option.js';
import { EXIT } from '../exit-codes.js';
import { HOSTS, type HostName } from '../hosts/hosts.js';
import { shownPath, skillFileIn, writeNewFile } from '../write-new-file.js';

const SAMPLE_FILE = 'warehouse.db';
const SAMPLE_SQL = `
  CREATE TABLE sample_orders (id INTEGER NOT NULL, status TEXT NOT NULL, amount REAL);
  INSERT INTO sample_orders VALUES (1, 'paid', 120.5), (2, 'open', 80), (3, 'paid', 42), (4, 'open', 7.25), (5, 'paid', 19), (6, 'paid', 64);`;

const FIRST_SKILL = `---
name: not-empty
description: A table that an agent delivers must hold at least one row.
kind: validator
severity: blocking
mode: rules
targets:
  - type: table
rules:
  - { type: row_count, min: 1 }
---
`;

function configFor({ type, uri, password }: Datasource): string {
  return `# yaml-language-server: $schema=./node_modules/validation-hook/dist/json-schemas/agent.schema.json
agent:
  services:
    datasources:
      warehouse:
        type: ${type}
        uri: ${stringify(uri, { lineWidth: 0 }).trim()}
${password ? `        password: ${password}\n` : ''}        default: true
  validation:
    max_retries: 3 # attempts, the first included
    watch: true # check every table that changes while the agent runs, whatever wrote it
    rules:
      - { type: no_damage } # nothing is dropped, emptied or broken
      - { type: plausible, severity: review } # what looks wrong sends the agent back once

  # Only skills with "mode: llm" need a model.
  # target: main
  # models:
  #   main: { type: openai, model: '\${MODEL}', api_key: '\${OPENAI_API_KEY}' }
`;
}

async function sampleDatabase(): Promise<Uint8Array> {
  const { default: Sqlite } = await import('better-sqlite3');
  const database = new Sqlite(':memory:');
  try {
    return database.exec(SAMPLE_SQL).serialize();
  } finally {
    database.close();
  }
}

async function watchAdvice(config: string): Promise<string[]> {
  try {
    const project = await openProject({ config });
    const { watch } = internalsOf(project).policy.settings;
    await project.close();
    if (watch.length > 0) return [];
    return [
      `Put "watch: true" under agent.validation in ${shownPath(config)}, or what the agent's shell writes is not seen.`,
    ];
  } catch (error) {
    return [`Mend this, or the hook can check nothing: ${printable(messageOf(error))}`];
  }
}

export async function run({ database, host }: { database?: string; host?: HostName }): Promise<number> {
  const cwd = process.cwd();
  const say = (line: string): boolean => process.stdout.write(`${line}\n`);
  const write = (path: string, content: string | Uint8Array): boolean => {
    const written = writeNewFile(path, content);
    say(written ? `Wrote ${shownPath(path)}` : `Kept ${shownPath(path)}, which already exists`);
    return written;
  };

  const { file } = findConfig(undefined, { cwd, home: homedir() });
  const existing =
    file !== undefined && [cwd, join(cwd, 'conf')].some((folder) => file.startsWith(join(folder, 'agent.')))
      ? file
      : undefined;
  const nearby = readdirSync(cwd).filter((name) => DATABASE_FILE.test(name));
  const uri = database ?? `./${nearby.length === 1 ? nearby[0] : SAMPLE_FILE}`;
  const datasource = datasourceFor(uri);
  if (host) (await import('../hosts/write-settings.js')).writeSettings(host, cwd).forEach(say);
  if (host && existing !== undefined && database === undefined) {
    const advice = await watchAdvice(existing);
    say(`\nNext:\n${[...advice, HOSTS[host].toDo].map((line) => `  ${line}`).join('\n')}`);
    return EXIT.passed;
  }
  const isNew = write(existing ?? join(cwd, 'agent.yml'), configFor(datasource));
  if (!isNew && database !== undefined) say('--database was not used. Add it there, under agent.services.datasources.');
  if (isNew && file !== undefined) say(`In this folder it is now used in place of ${shownPath(file)}.`);
  const { directories } = surroundingsOf(undefined, { cwd, home: homedir(), env: process.env });
  // In the home folder, the project's skills and the user's are the same.
  const directory = directories.find(
    ({ origin, path }) => origin === 'project' || path === join(cwd, '.datus', 'skills'),
  )?.path;
  if (directory === undefined) say('No skill was written, as skills.directories names no folder of this project.');
  else write(skillFileIn(join(directory, 'not-empty')), FIRST_SKILL);
  const needsSample = isNew && database === undefined && !existsSync(join(cwd, uri));
  if (needsSample) write(join(cwd, SAMPLE_FILE), await sampleDatabase());
  if (isNew && datasource.password === PASSWORD_VARIABLE)
    say('The password was left out. Put it in the environment variable DB_PASSWORD.');
  if (isNew && !uri.includes('://') && !existsSync(resolvePath(uri, cwd, homedir())))
    say(`${printable(uri)} does not exist yet.`);

  const table = needsSample ? 'sample_orders' : 'YOUR_TABLE';
  say(`\nNext:\n  validation-hook check --table ${table}\n  validation-hook new my-checks --table ${table}`);
  if (host) say(`  ${HOSTS[host].toDo}`);
  return EXIT.passed;
}
