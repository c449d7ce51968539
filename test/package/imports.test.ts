import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../support/locations.js';

/** A folder of src may import those after it. docs/architecture.md has the same list. */
const LAYERS = [
  ['cli', 'frameworks', 'testing', 'index.ts', 'schemas.ts'],
  ['lint'],
  ['hook', 'tools'],
  ['validation'],
  ['session'],
  ['project'],
  ['skills'],
  ['checks', 'rules'],
  ['judge'],
  ['connectors'],
  ['engines'],
  ['sql'],
  ['report'],
  ['targets'],
  ['files'],
  ['support'],
];

const SRC = join(ROOT, 'src');
const imports = new Map(
  readdirSync(SRC, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => {
      const named = ts
        .preProcessFile(readFileSync(join(SRC, file), 'utf8'))
        .importedFiles.map(({ fileName }) => fileName);
      const local = named.filter((name) => name.startsWith('.'));
      return [file, local.map((name) => relative(SRC, resolve(SRC, dirname(file), name.replace(/\.js$/, '.ts'))))];
    }),
);

const layerOf = (file) => LAYERS.findIndex((layer) => layer.includes(file.split(sep)[0]));

function upwardImports(graph) {
  return [...graph].flatMap(([file, others]) =>
    others.filter((other) => layerOf(file) < 0 || layerOf(other) < layerOf(file)).map((other) => `${file} -> ${other}`),
  );
}

function cycles(graph) {
  const [found, done] = [[], new Set()];
  function visit(file, path) {
    if (path.includes(file)) return found.push([...path.slice(path.indexOf(file)), file].join(' -> '));
    if (!done.has(file)) for (const other of graph.get(file) ?? []) visit(other, [...path, file]);
    done.add(file);
  }
  for (const file of graph.keys()) visit(file, []);
  return found;
}

describe('imports in src, types and dynamic ones included', () => {
  it('point down the layers', () => expect(upwardImports(imports)).toEqual([]));
  it('form no cycle', () => expect(cycles(imports)).toEqual([]));

  it('would be caught if they did not', () => {
    const spoilt = new Map(imports).set(join('support', 'errors.ts'), ['index.ts']);
    expect(upwardImports(spoilt)).toHaveLength(1);
    expect(cycles(spoilt)).not.toEqual([]);
  });
});

/** The packages that a program resolves, which a module hook writes to stderr. */
function packagesLoadedBy(program) {
  const hook = `import { writeSync } from 'node:fs';
    export async function resolve(name, context, next) { const found = await next(name, context); writeSync(2, found.url + '\\n'); return found; }`;
  const register = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});`;
  const required =
    "console.error(Object.keys((await import('node:module')).createRequire(import.meta.url).cache).join('\\n'));";
  const { stderr, status } = spawnSync(process.execPath, ['--input-type=module', '-e', register + program + required], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  expect(status, stderr).toBe(0);
  return new Set([...stderr.matchAll(/node_modules\/((?:@[^/]+\/)?[^/]+)/g)].map(([, name]) => name));
}

describe('the entry points', () => {
  const HEAVY = /^(knex|pg|mysql2|better-sqlite3|@duckdb|openai|@anthropic-ai|@openai|ai$|@?langchain|ajv)/;
  const heavyIn = (program) => [...packagesLoadedBy(program)].filter((name) => HEAVY.test(name));

  it.each(['', '/testing', '/schemas', '/claude'])(
    'validation-hook%s loads no driver, framework or model SDK',
    (subpath) => {
      expect(heavyIn(`await import('validation-hook${subpath}');`)).toEqual([]);
    },
  );

  it('would be caught if it did', () => expect(heavyIn("await import('knex');")).toContain('knex'));

  it('export no more than is documented', async () => {
    const exported = async (file) => Object.keys(await import(join(SRC, file))).sort();
    expect(await exported('index.ts')).toEqual([
      'ValidationHook',
      'ValidationHookError',
      'buildRetryPrompt',
      'databaseTools',
      'openProject',
      'reportFromJson',
      'targetsFromSql',
      'toJson',
    ]);
    expect(await exported('testing/index.ts')).toEqual(['ScriptedModel']);
  });
});
