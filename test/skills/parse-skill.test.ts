import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { PinnedFiles } from '../../src/files/pinned-files.js';
import { parseSkill } from '../../src/skills/parse-skill.js';
import { SAVED_FORMS } from '../files/saved-forms.js';
import { tempFolder } from '../support/temp-folder.js';
import { skillFile, validatorFile } from './skill-file.js';

function parse(content, name = 'SKILL.md') {
  const location = { path: join('/skills/orders', name), origin: 'project', rank: 0 };
  if (typeof content === 'string') return parseSkill(location, new PinnedFiles({ [location.path]: { text: content } }));
  const path = join(tempFolder({ [`orders/${name}`]: content }), 'orders', name);
  return parseSkill({ ...location, path }, new PinnedFiles());
}

const errorsOf = (skill) => skill.problems.filter(({ level }) => level === 'error');

const CLEAN = skillFile(
  'name: orders\ndescription: Prüft Aufträge\nkind: validator\ntargets:\n  - table_pattern: fin_*\nseverity: blocking',
  'Line one.\n\n---\n\nLine two.\n',
);
const MEANING = {
  name: 'orders',
  kind: 'validator',
  description: 'Prüft Aufträge',
  severity: 'blocking',
  mode: 'llm',
  targets: [{ tablePattern: 'fin_*' }],
  instructions: 'Line one.\n\n---\n\nLine two.',
  problems: [],
};

describe('the same skill, however it was saved', () => {
  it.each(Object.entries(SAVED_FORMS))('%s', (_, save) => {
    expect(parse(save(CLEAN))).toMatchObject(MEANING);
  });

  it.each([
    ['a blank line before the fence', `\n \n${CLEAN}`],
    ['spaces after the fences', CLEAN.replace('---\n', '---  \n').replace('blocking\n---', 'blocking\n--- \t')],
    ['a folded description', CLEAN.replace('Prüft Aufträge', '>\n  Prüft\n  Aufträge')],
    ['a wrapped description', CLEAN.replace('Prüft Aufträge', 'Prüft\n  Aufträge')],
    [
      "other tools' keys",
      CLEAN.replace('kind:', 'tags: [a]\nallowed-tools: Read\nuser_invocable: false\nrole: x\nkind:'),
    ],
    ['capitals in keywords', CLEAN.replace('blocking', 'Blocking').replace('validator', 'VALIDATOR')],
    ['camelCase', CLEAN.replace('table_pattern', 'tablePattern')],
    ['one filter in place of a list', CLEAN.replace('  - ', '  ')],
    ['no name', CLEAN.replace('name: orders\n', '')],
  ])('%s', (_, text) => {
    expect(parse(text)).toMatchObject(MEANING);
  });

  it('warns of a colon in the description', () => {
    expect(parse(CLEAN.replace('Prüft Aufträge', 'Checks orders: nulls and keys'))).toMatchObject({
      ...MEANING,
      description: 'Checks orders: nulls and keys',
      problems: [{ level: 'warning', line: 3 }],
    });
  });

  it('warns of skill.md in lower case', () => {
    expect(parse(CLEAN, 'skill.md')).toMatchObject({ ...MEANING, problems: [{ level: 'warning' }] });
  });

  it.each(['off', '"off"', 'false', 'Off'])('takes severity: %s', (word) => {
    expect(parse(CLEAN.replace('blocking', word))).toMatchObject({ severity: 'off', problems: [] });
  });

  it.each([
    ['allowed_agents: gen_job', ['gen_job']],
    ['allowed_agents: gen_job, gen_table', ['gen_job', 'gen_table']],
    ['allowed-agents: [gen_job]', ['gen_job']],
  ])('takes %s', (line, allowedAgents) => {
    expect(parse(validatorFile('a', line))).toMatchObject({ allowedAgents, problems: [] });
  });

  it("has Datus's defaults", () => {
    expect(parse(skillFile('kind: validator', 'Look.'))).toMatchObject({
      mode: 'llm',
      severity: 'advisory',
      allowedAgents: [],
      targets: [],
    });
  });
});

describe('a faulty validator stays a validator, with an error', () => {
  it.each([
    ['a misspelt filter key', CLEAN.replace('table_pattern', 'table_patern'), 6, '"table_pattern"'],
    ['a misspelt kind', CLEAN.replace('validator', 'validater'), 4, '"validator"'],
    ['a kind in full-width letters', CLEAN.replace('validator', 'ｖａｌｉｄａｔｏｒ'), 4, 'not valid'],
    ['a misspelt kind key', CLEAN.replace('kind', 'knid'), 4, '"kind"'],
    ['a misspelt severity key', CLEAN.replace('severity', 'severty'), 7, '"severity"'],
    ['a filter outside targets', CLEAN.replace('targets:\n  - ', '\n'), 6, 'belongs in'],
    ['an unquoted leading star', CLEAN.replace('fin_*', '*_daily'), 6, 'quoted'],
    ['an unclosed fence', CLEAN.split('\n---')[0], 1, 'never closed'],
    ['a title above the fence', `# Orders\n${CLEAN}`, 1, 'must start with'],
    ['rules mode with no rule', skillFile('kind: validator\nmode: rules'), 2, 'at least one rule'],
    ['a legacy code page', Buffer.from(CLEAN, 'latin1'), undefined, 'UTF-8 at line 3'],
  ])('%s', (_, content, line, message) => {
    const skill = parse(content);
    expect(skill.kind).toBe('validator');
    expect(errorsOf(skill).map((error) => [error.line, error.message])).toContainEqual([
      line,
      expect.stringContaining(message),
    ]);
  });

  it.each(['kind: validator', 'severity: blocking'])('an indented "%s" that the description swallows', (line) => {
    for (const description of ['Checks orders', 'Checks: orders', '>\n  Checks orders']) {
      const other = line.startsWith('kind') ? 'severity: blocking' : 'kind: validator';
      const skill = parse(skillFile(`${other}\ndescription: ${description}\n  ${line}`, 'Look.'));
      expect(skill.kind).toBe('validator');
      expect(errorsOf(skill)).not.toEqual([]);
    }
  });

  it.each(['js', 'JS', 'javascript'])('never runs ---%s front matter', (language) => {
    const skill = parse(`---${language}\n{ kind: "validator", name: (globalThis.frontMatterRan = true) }\n---\n`);
    expect(globalThis.frontMatterRan).toBeUndefined();
    expect(errorsOf(skill)).toHaveLength(1);
  });

  it('cannot be hidden by one slip of the finger', () => {
    const text = validatorFile('orders', 'description: Checks orders.');
    const slip = fc.tuple(fc.nat(text.length - 1), fc.nat(1), fc.constantFrom('', ...'x :#-"[\t\n'));
    fc.assert(
      fc.property(slip, ([at, removed, typed]) => {
        expect(parse(text.slice(0, at) + typed + text.slice(at + removed)).kind).toBe('validator');
      }),
      { seed: 7, numRuns: 2000 },
    );
  });
});

describe('other kinds', () => {
  it("passes over another tool's skill", () => {
    expect(parse(skillFile('name: a\nallowed_agents: [x]', 'kind: validator'))).toMatchObject({
      kind: 'other',
      problems: [],
    });
  });

  it("warns of a judge's template and still loads it", () => {
    const judge = parse(skillFile('kind: judge', '{{ question }}'));
    expect(judge.definition).toMatchObject({ name: 'orders', template: '{{ question }}' });
    expect(judge.problems).toMatchObject([{ level: 'warning', message: expect.stringContaining('missing required') }]);
  });
});
