import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { CLI, ROOT } from '../support/locations.js';
import { tempFolder } from '../support/temp-folder.js';

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].map((path) => ({
  path,
  text: readFileSync(join(ROOT, path), 'utf8'),
}));

const FENCED = /^```(\w*)\n([^]*?)^```$/gm;

function blocks(...languages) {
  return pages.flatMap(({ path, text }) =>
    [...text.matchAll(FENCED)]
      .filter(([, language]) => languages.includes(language))
      .map(({ 2: code, index }) => ({
        code,
        name: `${path.replace(/\W/g, '-')}-${text.slice(0, index).split('\n').length}`,
      })),
  );
}

const run = (cwd, ...args) =>
  spawnSync(process.execPath, args, { cwd, encoding: 'utf8', env: { ...process.env, HOME: cwd } });

it('the TypeScript in the docs compiles against the built package', { timeout: 300_000 }, () => {
  const snippets = blocks('ts', 'typescript');
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const paths = Object.entries(exports).flatMap(([subpath, { types }]) =>
    types ? [[`validation-hook${subpath.slice(1)}`, [join(ROOT, types)]]] : [],
  );
  const compilerOptions = {
    module: 'NodeNext',
    target: 'ES2023',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  };
  const folder = tempFolder({
    'package.json': '{ "type": "module" }',
    'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, paths: Object.fromEntries(paths) } }),
    ...Object.fromEntries(snippets.map(({ name, code }) => [`${name}.ts`, code])),
  });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  expect(snippets.length).toBeGreaterThan(10);
  expect(run(folder, join(ROOT, 'node_modules/typescript/bin/tsc'))).toMatchObject({ status: 0, stdout: '' });
});

/** A block is a whole agent.yml, a SKILL.md or its front matter, or a rule file. Pins are none of these. */
function asFile({ name, code }) {
  if (/^agent:/m.test(code)) return [`${name}/agent.yml`, code];
  if (code.startsWith('---\n')) return [`.datus/skills/${name}/SKILL.md`, code];
  if (/^kind: (validator|judge)/m.test(code)) return [`.datus/skills/${name}/SKILL.md`, `---\n${code}---\nCheck it.\n`];
  return [`${name}/rules.yml`, code];
}

it('the YAML and skills in the docs are valid', () => {
  const files = Object.fromEntries(
    blocks('yaml', 'yml', 'markdown', 'md')
      .filter(({ code }) => !code.startsWith('# .datus/config.yml'))
      .map(asFile),
  );
  const { stdout } = run(tempFolder(files), CLI, 'validate', '--format', 'json', ...Object.keys(files));
  const results = JSON.parse(stdout).files;
  // A snippet stands without the files, judges and models that it names, and two pages may use one name.
  const isContext = ({ message }) =>
    /not found|does not exist|No (judge|model)|same name|Several validators|also named/i.test(message);
  const faults = results.flatMap(({ path: file, problems }) =>
    problems
      .filter((problem) => problem.level === 'error' && !isContext(problem))
      .map(({ message }) => `${file}: ${message}`),
  );
  expect([results.length, faults]).toEqual([Object.keys(files).length, []]);
});

it('links in the docs lead somewhere', () => {
  const anchorsOf = (file) =>
    [
      ...readFileSync(file, 'utf8')
        .replace(FENCED, '')
        .matchAll(/^#+ (.*)/gm),
    ].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap(({ path, text }) =>
    [...text.replace(FENCED, '').matchAll(/]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, to, anchor]) => {
      const file = to ? resolve(ROOT, dirname(path), to) : join(ROOT, path);
      return existsSync(file) && (!anchor || anchorsOf(file).includes(anchor)) ? [] : `${path}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
