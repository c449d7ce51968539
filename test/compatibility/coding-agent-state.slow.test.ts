import { chmodSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { digest } from '../../src/frameworks/coding-agents/folder.js';
import { command } from '../cli/hosts/hook-process.js';
import { conversation, says } from '../frameworks/claude/contract.js';
import { wrong } from '../frameworks/warehouse.js';
import { writeFiles } from '../support/temp-folder.js';

// What `claude-hook` of release 0.1 left on disk, for a project in /project whose BI password is "ledger". Never edit it.
const STORED = readFileSync(new URL('claude-state-v1.json', import.meta.url), 'utf8');

async function restored(name) {
  const claude = await conversation(command({ env: { BI_PASSWORD: 'ledger' } }));
  const stored = JSON.parse(STORED.replaceAll('/project', claude.folder));
  writeFiles(claude.folder, { 'agent.yml': stored['agent.yml'] });
  for (const table of ['a', 'b', 'ledger']) claude.db.exec(wrong(table));
  const { ino, size, ctimeMs } = statSync(join(claude.folder, 'agent.yml'));
  for (const [path, file] of Object.entries(stored.conversations[name])) {
    // The stamp ties the state to the very file that it was made beside.
    if (file.value.origin) file.value.origin.secrets.stamp = digest(JSON.stringify([ino, size, ctimeMs, [6]]));
    writeFiles(claude.folder, { [`state/${path}`]: JSON.stringify(file) });
    chmodSync(join(claude.folder, 'state', dirname(path)), 0o700);
  }
  return claude;
}

it("goes on with the count, the calls, a subagent's work and a name that is also a password", async () => {
  const { systemMessage } = await (await restored('retrying')).stop();
  expect(systemMessage).toMatch(/^Validation failed after 2 attempts/);
  expect(systemMessage.match(/(?<=^- )\w+ on table [^:]+/gm).sort()).toEqual([
    'not_null_amount on table a',
    'not_null_amount on table b',
    'not_null_amount on table ledger',
    'table_exists on table claimed',
  ]);
});

it.each([
  ['unreadable', says(/could not check.*not valid JSON/s)],
  ['misplaced', says(/in a place that is not read/)],
  ['exhausted', says(/failed after 2 attempts/)],
  ['halted', { continue: false }],
])('ends a task that was %s as it would have', async (name, reply) => {
  expect(await (await restored(name)).stop()).toMatchObject(reply);
});
