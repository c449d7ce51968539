import { describe, expect, it } from 'vitest';
import { SAVED_FORMS } from '../files/saved-forms.js';
import { skillFile, validatorFile } from '../skills/skill-file.js';
import { runCli, sqliteProject } from './run-cli.js';

const SQL = `
  create table orders (id integer, status text);
  insert into orders values (1, 'paid'), (2, 'lost');
  create table good (id integer, status text);
  insert into good values (1, 'paid');
  create table "a.b" (id integer);
  insert into "a.b" values (1);`;
const STATUS = skillFile(
  `name: status\nkind: validator\nseverity: blocking\nmode: rules\nallowed_agents: [gen_job]\ntargets: [{ table: orders }, { table: good }]
rules: [{ type: accepted_values, column: status, values: [paid] }]`,
);
const project = (files) =>
  sqliteProject(SQL, {
    '.datus/skills/status/SKILL.md': STATUS,
    '.datus/skills/rows/SKILL.md': validatorFile('rows'),
    ...files,
  });

async function check(folder, ...args) {
  const { code, stdout } = await runCli(folder, 'check', '--format', 'json', ...args);
  return { code, ...JSON.parse(stdout) };
}

describe('check', () => {
  it.each([
    [['--agent', 'gen_job', '--table', 'good'], 0],
    [['--agent', 'gen_job', '--table', 'orders'], 1],
    [['--table', 'gone'], 1],
    [['--table', 'good.'], 1],
    [['--table', 'good', '--datasource', 'other'], 3],
  ])('%j exits %i', async (args, code) => {
    expect(await runCli(project(), 'check', ...args)).toMatchObject({ code, stderr: '' });
  });

  it.each([
    [['--tabel', 'x'], 'Did you mean --table?'],
    [['--table', ' '], '--table needs a value'],
    [['--table', 'orders', '--agent', ''], '--agent needs a value'],
    [[], 'nothing to check'],
    [['--run', 'good-run.json'], 'nothing to check'],
    [['--rules', 'rules.yml'], 'nothing to check'],
    [['--targets', 'cut.json'], 'not valid JSON'],
    [['--config', 'gone.yml'], 'does not exist'],
    [['--skill', 'statsu', '--table', 'good'], 'Did you mean "status"?'],
    [['--targets', 'agent.yml'], 'holds no targets'],
    [['--rules', 'agent.yml'], 'Unknown key "agent"'],
    [['--run', 'run.json'], 'run.json:1:2: exit_code: Expected number'],
  ])('%j is a usage error', async (args, message) => {
    const result = await runCli(
      project({
        'run.json': '{"exit_code": "no"}',
        'good-run.json': '{"exit_code": 0}',
        'rules.yml': '- { type: row_count, min: 1 }',
        'cut.json': JSON.stringify([{ content: '{"deliverable_target": {' }]),
      }),
      'check',
      ...args,
    );
    expect(result).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  });

  it('prints the failing table first, with its sample', async () => {
    const { stdout } = await runCli(project(), 'check', '--agent', 'gen_job', '--table', 'good', '--table', 'orders');
    expect(stdout).toMatch(/^.*\n\ntable orders\n {2}FAIL {2}accepted_values.*\n.*\n +status.*\n +─+.*\n +lost/);
    expect(stdout).toMatch(/^FAILED: 1 failed, /);
  });

  it('drops no part of a name that has too many', async () => {
    const { status, targets } = await check(project(), '--table', 'x.dw.main.good');
    expect(targets).toMatchObject([{ table: 'x.dw.main.good' }]);
    expect(status).not.toBe('passed');
  });

  it('splits a name at the dot, unless a table has that very name', async () => {
    const { code, targets } = await check(project(), '--table', 'main.good', '--table', 'a.b');
    expect({ code, targets }).toMatchObject({
      code: 0,
      targets: [{ schema: 'main', table: 'good' }, { table: 'a.b' }],
    });
  });

  it.each([
    [{ type: 'table', table: 'good' }],
    [{ success: 1, result: { deliverable_target: { type: 'table', table: 'good' } } }],
    [{ validation_report: { targets: [{ type: 'table', table: 'good' }] } }],
  ])('reads --targets from %j', async (content) => {
    const folder = project({ 't.json': SAVED_FORMS['UTF-16LE with CRLF'](JSON.stringify(content, null, 2)) });
    expect(await check(folder, '--targets', 't.json')).toMatchObject({ code: 0, targets: [{ table: 'good' }] });
  });

  it('does not pass a malformed target', async () => {
    const folder = project({ 't.json': '[{"type": "table", "table": "good"}, {"type": "tabel"}, null, "x"]' });
    const { code, checks } = await check(folder, '--targets', 't.json');
    expect(code).toBe(3);
    expect(checks.filter(({ status }) => status === 'error').length).toBeGreaterThan(0);
  });

  it('holds a run record to a rule file', async () => {
    const folder = project({ 'run.json': '{"exit_code": 4}', 'rules.yml': '- type: exit_code' });
    expect(await check(folder, '--run', 'run.json', '--rules', 'rules.yml')).toMatchObject({
      code: 1,
      checks: [{ name: 'exit_code', passed: false }],
    });
  });
});

describe('check --skill', () => {
  it('runs that validator alone, whichever agents it is for', async () => {
    const { code, checks } = await check(project(), '--skill', 'status', '--table', 'orders');
    expect(code).toBe(1);
    expect(checks.map(({ source }) => source)).toEqual(['builtin', 'skill:status']);
  });

  it.each([
    [['--skill', 'status', '--table', 'a.b']],
    [['--skill', 'status', '--table', 'orders', '--agent', 'gen_jbo']],
    [['--skill', 'table-validation', '--table', 'good']],
  ])('is inconclusive when the validator does not run: %j', async (args) => {
    expect(await check(project(), ...args)).toMatchObject({ code: 3, status: 'inconclusive' });
  });
});
