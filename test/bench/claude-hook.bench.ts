import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Database from 'better-sqlite3';
import { claudeEvents } from '../frameworks/claude/events.js';
import { timeSideBySide } from './measure.js';

const BIN = fileURLToPath(new URL('../../dist/cli/bin.js', import.meta.url));
const CONFIG = `agent:
  services:
    datasources:
      warehouse: { type: sqlite, uri: ./warehouse.db }
    schedulers:
      airflow: { type: airflow, api_base_url: "http://127.0.0.1:1", username: bench, password: bench-password }
  validation:
    watch: true
    allowed_hosts: [staging]
    tools:
      "mcp__db__*": { sql: query }
`;

export default async function* bench() {
  const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-bench-'));
  try {
    writeFileSync(join(cwd, 'agent.yml'), CONFIG);
    const db = new Database(join(cwd, 'warehouse.db'));
    for (let n = 0; n < 200; n++) db.exec(`create table t${n} as select ${n} as id, 10 as amount`);
    db.close();
    const env = { HOME: cwd, VALIDATION_HOOK_STATE_DIR: join(cwd, 'state') };
    const node = (args, input) => execFileSync(process.execPath, args, { cwd, env, input, encoding: 'utf8' });
    const send = (event) => assert.equal(node([BIN, 'claude-hook', '--agent', 'gen_job'], JSON.stringify(event)), '');
    const events = claudeEvents('bench', cwd);
    const rows = JSON.stringify(Array.from({ length: 200 }, (_, id) => ({ id, amount: id * 10 })));
    const cases = {
      'a shell command': events.tool('Bash', { command: 'ls' }, { stdout: 'a file\n'.repeat(1000), stderr: '' }),
      'an INSERT by a mapped tool': events.tool('mcp__db__query', { query: 'insert into t0 values (1, 1)' }, 'OK'),
      'a SELECT by a mapped tool': events.tool('mcp__db__query', { query: 'select 1' }, [{ type: 'text', text: rows }]),
    };

    send(events.prompt('Build finance_daily'));
    const runs = Object.fromEntries(Object.entries(cases).map(([name, event]) => [name, () => send(event)]));
    const times = await timeSideBySide({ ...runs, bare: () => node(['-e', ''], '') }, { rounds: 21 });
    for (const name of Object.keys(cases))
      yield {
        name: `claude-hook after ${name}, with watching on, against a bare node`,
        ours: times[name],
        baseline: times.bare,
        atMost: 2,
      };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
