import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { validatorFile } from '../skills/skill-file.js';
import { available } from '../support/available.js';
import { enginesIn, throwawayDatabase } from '../support/engines.js';
import { tempFolder } from '../support/temp-folder.js';
import { BIN, runCli, sqliteProject } from './run-cli.js';

const read = (folder, path) => readFileSync(join(folder, path), 'utf8');
const frontMatter = (folder, name) => parse(read(folder, `.datus/skills/${name}/SKILL.md`).split('---\n')[1]);

describe('init', () => {
  it('writes a project that works at once', async () => {
    const folder = tempFolder();
    expect((await runCli(folder, 'init')).code).toBe(0);
    expect(await runCli(folder, 'validate', '--strict')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('2 files checked'),
    });
    const { code, stdout } = await runCli(folder, 'check', '--table', 'sample_orders', '--verbose');
    expect(code).toBe(0);
    expect(stdout).toContain('ok    row_count (skill:not-empty)');
    const [, schema] = /\$schema=\.\/node_modules\/validation-hook\/(\S+)/.exec(read(folder, 'agent.yml'));
    expect(existsSync(new URL(`../../${schema}`, import.meta.url))).toBe(true);
  });

  it('writes its skill in the home folder too', () => {
    const folder = tempFolder();
    execFileSync(process.execPath, [BIN, 'init'], { cwd: folder, env: { HOME: folder, USERPROFILE: folder } });
    expect(frontMatter(folder, 'not-empty').rules).toEqual([{ type: 'row_count', min: 1 }]);
  });

  it('never overwrites', async () => {
    const files = { 'conf/agent.yml': '# mine', '.datus/skills/not-empty/skill.md': 'mine' };
    const folder = tempFolder(files);
    expect((await runCli(folder, 'init')).code).toBe(0);
    for (const [path, content] of Object.entries(files)) expect(read(folder, path)).toBe(content);
    expect(readdirSync(join(folder, '.datus/skills/not-empty'))).toEqual(['skill.md']);
    expect(['agent.yml', 'warehouse.db'].filter((name) => existsSync(join(folder, name)))).toEqual([]);
  });

  it('puts the skill where an existing config looks', async () => {
    const folder = tempFolder({ 'agent.yml': 'agent: { skills: { directories: [checks] } }' });
    await runCli(folder, 'init');
    expect(read(folder, 'checks/not-empty/SKILL.md')).toContain('kind: validator');
  });

  it.each([
    ['postgres://me:s3c@ret@db.invalid/shop', 'postgres://me@db.invalid/shop'],
    ['postgresql://db.invalid/shop?password=s3cret&user=me', 'postgresql://db.invalid/shop?user=me'],
  ])('keeps the password of %s out of the file', async (given, uri) => {
    const folder = tempFolder();
    await runCli(folder, 'init', '--database', given);
    expect(parse(read(folder, 'agent.yml')).agent.services.datasources.warehouse).toEqual({
      type: 'postgresql',
      uri,
      password: '${DB_PASSWORD}',
      default: true,
    });
  });
});

describe('new', () => {
  it('scaffolds a sound skill, once', async () => {
    const folder = tempFolder();
    expect((await runCli(folder, 'new', '2024')).code).toBe(0);
    expect((await runCli(folder, 'validate', '--strict')).code).toBe(0);
    expect(await runCli(folder, 'new', '2024')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('already exists'),
    });
  });

  it.each([
    [['../up'], 'cannot name a skill'],
    [['a', '--from', 'table-validaton'], 'Did you mean "table-validation"?'],
    [['Table-Validation'], 'would replace the bundled'],
    [['a', '--table', 'gone'], 'does not exist'],
  ])('refuses %j and writes nothing', async (args, message) => {
    const folder = sqliteProject('create table t (a)');
    expect(await runCli(folder, 'new', ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    expect(existsSync(join(folder, '.datus'))).toBe(false);
  });

  it('refuses the name of a skill in another folder', async () => {
    const folder = tempFolder({ 'home/.datus/skills/a/SKILL.md': validatorFile('orders') });
    expect(await runCli(folder, 'new', 'Orders')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('already named'),
    });
  });

  it('quotes the name of a copy where YAML needs it', async () => {
    const folder = tempFolder();
    await runCli(folder, 'new', 'true', '--from', 'table-validation');
    expect(frontMatter(folder, 'true').name).toBe('true');
  });

  it('keeps the values of private columns out of a draft', async () => {
    const folder = sqliteProject(
      "create table t (api_token text, plan text); insert into t values ('sk-1', 'pro'), ('sk-1', 'pro')",
    );
    await runCli(folder, 'new', 't', '--table', 't');
    expect(frontMatter(folder, 't').rules.flatMap(({ values = [] }) => values)).toEqual(['pro']);
  });

  it('copies a bundled skill, which then shadows it', async () => {
    const folder = tempFolder();
    expect((await runCli(folder, 'new', 'table-validation', '--from', 'table-validation')).stdout).toContain(
      'needs a model',
    );
    const { validators } = JSON.parse((await runCli(folder, 'skills', '--format', 'json')).stdout);
    expect(validators.filter(({ name }) => name === 'table-validation')).toMatchObject([
      { origin: 'project', shadows: [expect.stringContaining(join('skills', 'table-validation'))] },
    ]);
  });

  it('limits a draft to the datasource that was named', async () => {
    const folder = sqliteProject('create table t (a integer)');
    await runCli(folder, 'new', 't', '--table', 't', '--datasource', 'dw');
    expect(frontMatter(folder, 't').targets).toEqual([{ type: 'table', database: 'dw', table: 't' }]);
  });

  it('keeps odd names and values as text', async () => {
    const folder = sqliteProject(`
      create table "a: b" ("__proto__" text, "x, ""y""" real, "007" text);
      insert into "a: b" values ('no', 1, 'a' || char(10) || '---'), ('no', 2, 'a' || char(10) || '---');`);
    expect((await runCli(folder, 'new', 'odd', '--table', 'a: b')).code).toBe(0);
    expect(frontMatter(folder, 'odd').rules).toContainEqual({
      type: 'accepted_values',
      column: '007',
      values: ['a\n---'],
    });
    expect((await runCli(folder, 'check', '--skill', 'odd', '--table', 'a: b')).code).toBe(0);
  });

  it.each(enginesIn(available))('drafts rules that a good table passes and a bad one fails, on %s', async (engine) => {
    const store = await throwawayDatabase(engine);
    onTestFinished(() => store.close());
    await store.exec('create table orders (id integer, status varchar(10), amount decimal(10,2), note text, day date)');
    await store.exec(`insert into orders values (1, 'paid', 5, null, '2025-01-01'), (2, 'paid', 0, 'a', '2025-01-02'),
      (3, 'open', 7.5, 'b', '2025-01-03'), (4, 'open', 1, 'c', '2025-01-04')`);
    const folder = tempFolder({
      'agent.yml': JSON.stringify({ agent: { services: { datasources: { dw: store.entry } } } }),
    });
    expect(await runCli(folder, 'new', 'orders', '--table', 'orders')).toMatchObject({ code: 0, stderr: '' });
    expect(frontMatter(folder, 'orders').rules).toMatchObject([
      { type: 'columns' },
      { type: 'row_count', min: 1 },
      { type: 'not_null', columns: ['id', 'status', 'amount', 'day'] },
      { type: 'unique', column: 'id' },
      { type: 'accepted_values', column: 'status', values: ['open', 'paid'] },
      { type: 'range', column: 'amount', min: 0 },
    ]);
    expect((await runCli(folder, 'validate', '--strict')).code).toBe(0);
    const check = () => runCli(folder, 'check', '--skill', 'orders', '--table', 'orders');
    expect((await check()).code).toBe(0);
    await store.exec("insert into orders values (4, 'lost', -1, null, null)");
    expect(await check()).toMatchObject({ code: 1, stdout: expect.stringContaining('FAILED: 4 failed') });
  });
});

describe('skills', () => {
  const files = {
    'agent.yml':
      'agent:\n  agentic_nodes: { finance: { node_class: gen_job } }\n  services: { datasources: { dw: { type: sqlite, uri: dw.db } } }',
    '.datus/skills/job/SKILL.md': validatorFile('job', 'allowed_agents: gen_job\ntargets: [{ schema: main }]'),
    '.datus/skills/bi/SKILL.md': validatorFile('bi', 'allowed_agents: gen_dashboard'),
    '.datus/skills/fin/SKILL.md': validatorFile('fin', 'targets: [{ table_pattern: fin_* }]'),
    '.datus/skills/off/SKILL.md': validatorFile('quiet').replace('blocking', 'off'),
    'home/.datus/skills/job/SKILL.md': validatorFile('job'),
  };

  it('lists origin, mode, severity and what is shadowed', async () => {
    const { stdout } = await runCli(sqliteProject('create table t (a)', files), 'skills');
    expect(stdout).toContain(
      'job (project, mode rules, severity blocking)\n  from .datus/skills/job/SKILL.md\n  shadows home/.datus/skills/job/SKILL.md\n',
    );
    expect(stdout).toContain('table-validation (bundled, mode llm, severity blocking)');
  });

  it('says why each would run or not, and a real check agrees', async () => {
    const folder = sqliteProject('create table t (a)', files);
    const args = ['--agent', 'finance', '--table', 't', '--format', 'json'];
    const { validators } = JSON.parse((await runCli(folder, 'skills', ...args)).stdout);
    expect(Object.fromEntries(validators.map(({ name, reason }) => [name, reason]))).toMatchObject({
      job: 'allowed_agents has gen_job, and the table matches its targets',
      bi: 'allowed_agents is gen_dashboard, and the agent is finance of class gen_job',
      fin: 'the table does not match table_pattern fin_*',
      quiet: 'its severity is off',
    });
    const { checks } = JSON.parse((await runCli(folder, 'check', ...args)).stdout);
    const ran = checks
      .filter(({ status, source }) => status !== 'skipped' && source !== 'builtin')
      .map(({ source }) => source);
    expect(ran).toEqual(validators.filter(({ runs }) => runs).map(({ name }) => `skill:${name}`));
    expect(ran).toEqual(['skill:job']);
  });
});

describe('--help', () => {
  it.each(['demo', 'init', 'new', 'skills', 'validate', 'check', 'claude-hook'])(
    '%s has an example',
    async (command) => {
      const { code, stdout } = await runCli(tempFolder(), command, '--help');
      expect(code).toBe(0);
      expect(stdout).toMatch(new RegExp(`Examples?:\\n  validation-hook ${command}`));
    },
  );
});
