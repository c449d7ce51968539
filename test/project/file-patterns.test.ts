import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, it, onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { openProject, ValidationHook } from '../../src/index.js';
import { lint } from '../lint/lint.js';
import { tempFolder } from '../support/temp-folder.js';

/** Each file holds one table, named like its folder. */
async function projectWith(fields) {
  const bird = { type: 'sqlite', path_pattern: 'dbs/**/*.sqlite', ...fields };
  const cwd = tempFolder({ 'agent.yml': stringify({ agent: { services: { datasources: { bird } } } }) });
  for (const file of ['a/cards', 'b/schools', 'c/data', 'd/data']) {
    const path = join(cwd, 'dbs', `${file}.sqlite`);
    mkdirSync(dirname(path), { recursive: true });
    new Sqlite(path).exec(`PRAGMA synchronous = OFF; CREATE TABLE ${file[0]} (x)`).close();
  }
  const project = await openProject({ cwd, home: cwd });
  onTestFinished(() => project.close());
  async function exists(...targets) {
    const hook = new ValidationHook({ project });
    hook.addTargets(targets.map((target) => ({ type: 'table', ...target })));
    return (await hook.onEnd()).checks.filter(({ name }) => name === 'table_exists').map(({ status }) => status);
  }
  return { cwd, exists };
}

it("finds a target in the file that it names, else in the pattern's first", async () => {
  const { cwd, exists } = await projectWith();
  const found = [
    { table: 'a' },
    { table: 'b', database: 'schools', datasource: 'bird' },
    { table: 'c', datasource: 'c' },
  ];
  expect(await exists(...found)).toEqual(['passed', 'passed', 'passed']);
  expect(await exists({ table: 'b', database: 'schools' })).toEqual(['passed']);
  expect(await exists({ table: 'b' }, { table: 'a', database: 'schools' })).toEqual(['failed', 'failed']);
  expect(await exists({ table: 'c', database: 'data' })).toEqual(['error']);
  expect(await exists({ table: 'a', database: 'absent' })).not.toEqual(['passed']);
  expect(await lint(cwd, [])).toMatchObject({ passed: true, lines: [] });
});

it.each([
  [{ database: 'schools' }, 'passed'],
  [{ database: 'absent' }, 'error'],
  [{ path_pattern: 'nowhere/*.db' }, 'error'],
])('with %j, a table of the second file is %s', async (fields, status) => {
  expect(await (await projectWith(fields)).exists({ table: 'b' })).toEqual([status]);
});
