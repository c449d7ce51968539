import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { PinnedFiles } from '../../src/files/pinned-files.js';
import { findSkills } from '../../src/skills/find-skills.js';
import { findJudge, loadSkills } from '../../src/skills/skill-set.js';
import { tempFolder } from '../support/temp-folder.js';
import { skillFile, validatorFile } from './skill-file.js';

function load(folder, directories = ['first', 'second']) {
  const found = findSkills(directories.map((name) => ({ path: join(folder, name), origin: 'project' })));
  const set = loadSkills(found.locations, new PinnedFiles());
  const paths = set.validators.map(({ path }) => relative(folder, path));
  return { ...set, paths, warnings: [...found.warnings, ...set.warnings] };
}

describe('finding skills', () => {
  it('searches nested folders by name, and passes over node_modules and missing directories', () => {
    const folder = tempFolder({
      'first/z/SKILL.md': validatorFile('z'),
      'first/group/a/skill.md': validatorFile('a'),
      'first/node_modules/n/SKILL.md': validatorFile('n'),
      'first/z/data.json': '{ not json',
    });
    expect(load(folder).paths).toEqual(['first/group/a/skill.md', 'first/z/SKILL.md']);
  });

  it('follows links, and gets past dangling ones and loops', () => {
    const folder = tempFolder({ 'first/a/SKILL.md': validatorFile('a'), 'elsewhere/SKILL.md': validatorFile('b') });
    symlinkSync(join(folder, 'elsewhere'), join(folder, 'first/linked'));
    symlinkSync(join(folder, 'first'), join(folder, 'first/a/loop'));
    symlinkSync(join(folder, 'gone'), join(folder, 'first/dangling'));
    symlinkSync(join(folder, 'first/self'), join(folder, 'first/self'));
    const { paths, warnings } = load(folder);
    expect(paths).toEqual(['first/a/SKILL.md', 'first/linked/SKILL.md']);
    expect(warnings).toEqual(['dangling', 'self'].map((name) => `The link ${folder}/first/${name} leads nowhere.`));
  });

  it('makes a SKILL.md that leads nowhere a blocking error', () => {
    const folder = tempFolder({ 'first/a/notes.txt': '' });
    symlinkSync(join(folder, 'gone'), join(folder, 'first/a/SKILL.md'));
    expect(load(folder).validators).toMatchObject([
      { name: 'a', severity: 'blocking', problems: [{ level: 'error' }] },
    ]);
  });
});

describe('files that may have been meant as validators', () => {
  it.each(['', skillFile('severity: blocking'), skillFile('metadata: { kind: validator }')])('warns of %j', (text) => {
    const { paths, warnings } = load(tempFolder({ 'first/a/SKILL.md': text }));
    expect({ paths, warnings }).toEqual({ paths: [], warnings: [expect.stringContaining('first/a/SKILL.md:')] });
  });
});

describe('shadowing', () => {
  it('lets the earlier directory win, ignoring case', () => {
    const folder = tempFolder({
      'first/x/SKILL.md': validatorFile('Orders'),
      'second/y/SKILL.md': validatorFile('orders'),
    });
    const { paths, validators } = load(folder);
    expect(paths).toEqual(['first/x/SKILL.md']);
    expect(validators[0].shadows).toMatchObject([{ path: join(folder, 'second/y/SKILL.md') }]);
  });

  it('runs both of two in one directory, with a warning', () => {
    const { paths, warnings } = load(
      tempFolder({ 'first/x/SKILL.md': validatorFile('a'), 'first/y/SKILL.md': validatorFile('a') }),
    );
    expect(paths).toHaveLength(2);
    expect(warnings).toEqual([expect.stringContaining('all run')]);
  });

  it.each([
    ['allowed_agents: ["*"]', '"*" may never match. An agent is matched by its exact name'],
    ['targets: [{ table: “orders” }]', '"“orders”" may never match. The quotes'],
  ])('warns that %s may turn a validator off', (line, warning) => {
    const folder = tempFolder({ 'first/a/SKILL.md': skillFile(`kind: validator\n${line}`) });
    expect(load(folder).warnings).toEqual([expect.stringContaining(warning)]);
  });

  it('does not let an ordinary skill hide a validator', () => {
    const folder = tempFolder({ 'first/a/SKILL.md': skillFile('name: a'), 'second/a/SKILL.md': validatorFile('a') });
    expect(load(folder).paths).toEqual(['second/a/SKILL.md']);
  });

  it('does not fall back to the original when an override is damaged', () => {
    const folder = tempFolder({ 'first/a/SKILL.md': '', 'second/a/SKILL.md': validatorFile('a') });
    const { paths, validators } = load(folder);
    expect(paths).toEqual(['first/a/SKILL.md']);
    expect(validators[0].problems).toMatchObject([{ level: 'error' }]);
  });
});

describe('findJudge', () => {
  it('finds skills and manifests, and suggests a name', () => {
    const set = load(
      tempFolder({
        'first/tone/SKILL.md': skillFile('kind: judge', 'Be fair.'),
        'first/q.yaml': 'kind: Agent\nmetadata: { name: quality }\nspec: { task: { instruction: Judge it. } }',
      }),
    );
    expect(findJudge(set, 'Tone').instructions).toBe('Be fair.');
    expect(findJudge(set, 'quality').instructions).toBe('Judge it.');
    expect(() => findJudge(set, 'qualty')).toThrow('Did you mean "quality"?');
  });
});
