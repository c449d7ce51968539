import { Buffer } from 'node:buffer';
import { appendFileSync, mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import Sqlite from 'better-sqlite3';
import { openProject, ValidationHook } from 'validation-hook';
import { runProgram } from '../../dist/cli/program.js';
import { LIMITS } from '../../dist/support/limits.js';

const MIB = 1024 * 1024;
const DB = { type: 'sqlite', uri: 'w.db' };

/** As many of `unit` as fit in `size`, less some room for what stands around them. */
const fill = (unit, size) => unit.repeat(Math.max(0, Math.floor((size - 400) / unit.length)));
const many = (count, each) => Array.from({ length: Math.floor(count) }, (_, index) => each(index));

function createTables(sql) {
  new Sqlite('w.db').exec(`PRAGMA synchronous = OFF; BEGIN; ${sql}; COMMIT`).close();
}

/** A file of `size` bytes. Past `limit` it is never read, so it is left hollow. */
function write(path, size, limit, text) {
  writeFileSync(path, size > limit ? '{' : text());
  if (size > limit) truncateSync(path, size);
}

function command(...args) {
  writeFileSync('rules.yml', '- { type: exit_code }');
  return () => runProgram(args).then((code) => (code === 0 ? 'passed' : `exit code ${code}`));
}
const checkRun = () => command('check', '--rules', 'rules.yml', '--run', 'run.json');

/** `work` is the agent. */
async function validation(agent, work, options) {
  const config = { agent: { services: { datasources: { w: DB } }, ...agent } };
  const project = await openProject({ config, home: '.', ...options });
  return async () => {
    const hook = new ValidationHook({ project });
    await hook.onStart();
    work(hook);
    const report = await hook.onEnd({ output: 'done' });
    // A host with its own loop saves the run after each attempt.
    if (report.status === 'passed') new ValidationHook({ project, state: JSON.stringify(hook.saveState()) });
    await project.close();
    console.log(report.checks.flatMap(({ status, message }) => (status === 'passed' ? [] : message)).join('\n'));
    return report.status;
  };
}

function script(sql, rules = []) {
  createTables("CREATE TABLE t (a, b, c); INSERT INTO t VALUES (1, 2, 'a'); CREATE TABLE u AS SELECT a FROM t");
  return validation({ validation: { tools: { sql: { sql: 'sql' } }, rules } }, (hook) =>
    hook.onToolEnd({ tool: 'sql', input: { sql }, result: 'ok' }),
  );
}

function manifestNode(type, name, fields) {
  const id = `${type}.shop.${name}`;
  const common = { unique_id: id, name, alias: name, schema: 'main', resource_type: type, package_name: 'shop' };
  return `"${id}":${JSON.stringify({ ...common, original_file_path: 'models/a.yml', ...fields })},`;
}

function writeManifest(size) {
  const sql = fill('select "a", b from {{ ref("x") }} where c = 1\n', 8000);
  const metadata = { dbt_schema_version: 'https://schemas.getdbt.com/dbt/manifest/v12.json', project_name: 'shop' };
  writeFileSync('manifest.json', `{"metadata":${JSON.stringify(metadata)},"sources":{},"macros":{},"nodes":{`);
  for (let index = 0, written = 0; written < size - MIB / 8; index++) {
    const test = (column) =>
      manifestNode('test', `t${index}_${column}`, {
        config: { enabled: true, severity: 'ERROR' },
        depends_on: { macros: ['macro.dbt.test_not_null'], nodes: [`model.shop.m${index}`] },
        test_metadata: { name: 'not_null', kwargs: { column_name: `c${column}`, model: `{{ ref('m${index}') }}` } },
      });
    const text = manifestNode('model', `m${index}`, { raw_code: sql, compiled_code: sql }) + many(4, test).join('');
    appendFileSync('manifest.json', text);
    written += text.length;
  }
  appendFileSync('manifest.json', `${manifestNode('model', 'last', {}).slice(0, -1)}}}`);
}

/** Each is `[limit, a size far past it, prepare]`. `prepare(size)` makes the input and gives the work to measure. */
export const FILE_LIMITS = {
  'A skill of 4 MiB': [
    LIMITS.fileBytes,
    400 * MIB,
    (size) => {
      mkdirSync('big');
      const head = '---\nname: big\nkind: validator\nseverity: blocking\n---\n';
      write('big/SKILL.md', size, LIMITS.fileBytes, () => head + fill('Check that the totals add up.\n', size));
      return command('validate', 'big');
    },
  ],
  '200,000 YAML values': [
    LIMITS.yamlValues,
    2_000_000,
    (size) => {
      writeFileSync('agent.yml', `agent: {}\nx: [${fill('1,', 2 * size)}]`);
      return command('skills');
    },
  ],
  '1,000 YAML aliases': [
    LIMITS.yamlAliases,
    500_000,
    (size) => {
      writeFileSync('agent.yml', `agent: {}\nx: &a 1\ny: [${'*a,'.repeat(size - 1)}]`);
      return command('skills');
    },
  ],
  'A run record of 64 MiB': [
    LIMITS.dataFileBytes,
    1000 * MIB,
    (size) => {
      const commands = () => fill(`"select a from t where b = '${'é'.repeat(5)}→${'x'.repeat(60)}'",`, size * 0.92);
      write(
        'run.json',
        size,
        LIMITS.dataFileBytes,
        () => `{"exit_code":0,"tasks":[{"executed_commands":[${commands()}"ls"]}]}`,
      );
      return checkRun();
    },
  ],
  '2,000,000 JSON values': [
    LIMITS.jsonValues,
    40_000_000,
    (size) => {
      writeFileSync('run.json', `{"exit_code":0,"x":[${fill('{},', 1.5 * size)}0]}`);
      return checkRun();
    },
  ],
  '64 levels of nesting': [
    LIMITS.nesting,
    10_000_000,
    (size) => {
      writeFileSync('run.json', `{"exit_code":0,"x":${'['.repeat(size - 1)}${']'.repeat(size - 1)}}`);
      return checkRun();
    },
  ],
  'A product of 64 MiB under json_schema': [
    LIMITS.dataFileBytes,
    1000 * MIB,
    (size) => {
      write(
        'out.json',
        size,
        LIMITS.dataFileBytes,
        () => `[${fill(`{"id":1,"note":"${'x'.repeat(100)}"},`, size)}{"id":1}]`,
      );
      writeFileSync('schema.json', '{"type":"array","items":{"required":["id"]}}');
      const rules = [{ type: 'json_schema', target_path: 'out.json', schema_path: 'schema.json' }];
      return validation({ validation: { rules } }, (hook) => hook.record({ workspace: process.cwd() }));
    },
  ],
  'A dbt manifest of 256 MiB': [
    LIMITS.dbtManifestBytes,
    2000 * MIB,
    (size) => {
      if (size > LIMITS.dbtManifestBytes) write('manifest.json', size, 0);
      else writeManifest(size);
      return command('validate', '--dbt', 'manifest.json');
    },
  ],
  'A reply of 32 MiB from a server': [
    LIMITS.httpReplyBytes,
    200 * MIB,
    async (size) => {
      const body = Buffer.from(
        `{"id":1,"uid":"d","name":"d","type":"mysql","x":[${fill(`{"a":"${'x'.repeat(40)}"},`, size)}0]}`,
      );
      const server = createServer((_, response) => response.end(body)).unref();
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      const grafana = { api_base_url: `http://127.0.0.1:${server.address().port}` };
      return validation({ services: { bi_platforms: { grafana } } }, (hook) =>
        hook.addTargets([{ type: 'dataset', platform: 'grafana', dataset_id: 'd' }]),
      );
    },
  ],
};

const tableTargets = (count) => many(count, (index) => ({ type: 'table', table: `t${index}` }));

/** Creating tables one by one takes SQLite a time that grows with the square of their number. */
function createManyTables(count) {
  const db = new Sqlite('w.db').unsafeMode();
  db.exec(
    'PRAGMA synchronous = OFF; BEGIN; CREATE TABLE t0 (a); INSERT INTO t0 VALUES (1); PRAGMA writable_schema = ON',
  );
  const add = db.prepare(
    "INSERT INTO sqlite_schema VALUES ('view', :name, :name, 0, 'CREATE VIEW ' || :name || ' AS SELECT a FROM t0')",
  );
  for (let index = 1; index < count; index++) add.run({ name: `t${index}` });
  db.exec('COMMIT').close();
}

export const RUN_LIMITS = {
  'A tool result of 32 Mi characters': [
    LIMITS.toolResultChars,
    200 * MIB,
    (size) => {
      createTables('CREATE TABLE t (a)');
      const result = `{"rows":[${fill(`[1,"${'a'.repeat(60)}"],`, size)}[]],"deliverable_target":{"type":"table","table":"t"}}`;
      return validation({}, (hook) => hook.onToolEnd({ tool: 'make', result }));
    },
  ],
  'One INSERT of 32 Mi characters': [
    LIMITS.toolResultChars,
    200 * MIB,
    (size) => script(`insert into t values ${fill("(1,2,'a'),", size)}(1,2,'a')`),
  ],
  'A dump of 32 Mi characters, a row in each statement': [
    LIMITS.toolResultChars,
    200 * MIB,
    (size) => script(fill("insert into t (a, b, c) values (1234567, 2.5, 'some ordinary text');\n", size)),
  ],
  '32 Mi characters of recorded calls': [
    LIMITS.runRecordChars,
    200 * MIB,
    (size) => {
      const rules = [{ type: 'pattern_match', where: 'executed_commands', pattern: 'rm -rf', negate: true }];
      return validation({ validation: { rules } }, (hook) => {
        for (let done = 2000; done < size; done += 1000)
          hook.onToolEnd({ tool: 'sh', input: `${done}`.padEnd(990, 'x') });
      });
    },
  ],
  '100,000 characters of SQL for plausible to parse': [
    100_000,
    10_000_000,
    (size) => script(`insert into u select a from t where a in (${fill('1,', size)}1)`, [{ type: 'plausible' }]),
  ],
  '50,000 targets in a file': [
    LIMITS.targets,
    1_500_000,
    (size) => {
      createManyTables(Math.min(size, LIMITS.targets));
      writeFileSync('agent.yml', JSON.stringify({ agent: { services: { datasources: { w: DB } } } }));
      writeFileSync('targets.json', JSON.stringify(tableTargets(size)));
      return command('check', '--targets', 'targets.json');
    },
  ],
  'A snapshot of 50,000 tables and views': [
    LIMITS.targets,
    100_000,
    (size) => {
      createManyTables(size);
      return validation({ validation: { watch: true } }, () => createTables('INSERT INTO t0 VALUES (2)'));
    },
  ],
};
