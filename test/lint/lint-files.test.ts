import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SAVED_FORMS } from '../files/saved-forms.js';
import { skillFile, validatorFile } from '../skills/skill-file.js';
import { tempFolder, writeFiles } from '../support/temp-folder.js';
import { EVAL, lint } from './lint.js';

describe('which files are validated', () => {
  it("searches directories, and passes over other tools' files", async () => {
    const unrelated = {
      'package.json': '{ "type": "module" }',
      'tsconfig.json': '{ /* types */ }',
      '.gitlab-ci.yml': 'rules: [{ if: $CI }]',
      'chart/pod.yaml': 'type: {{ .Values.type }}\n---\nkind: Agent',
      'bot/agent.yaml': 'agents: { root: { model: a } }\nmodels: { a: { provider: openai } }',
      'chart/agent.yaml': 'apiVersion: v1\n{{- if .Values.on }}\nkind: Pod',
      'k8s.yaml': 'apiVersion: v1\nkind: Agent\nspec: { rules: [] }',
      'schema.json': '{ "$schema": "https://json-schema.org/draft/2020-12/schema", "type": "object" }',
      'howto/SKILL.md': skillFile('name: howto'),
    };
    const { kinds, passedOver, passed } = await lint({
      ...unrelated,
      'a/b/c.YML': EVAL,
      'node_modules/x/e.yaml': '$schema: agentv-eval-v2',
    });
    expect(kinds).toEqual({ 'a/b/c.YML': 'eval' });
    expect(passedOver).toHaveLength(Object.keys(unrelated).length);
    expect(passed).toBe(true);
  });

  it('does not pass over a file of ours that cannot be parsed or decoded', async () => {
    const { files } = await lint({
      'a.yaml': `${EVAL}  ]`,
      'b.yaml': Buffer.from(EVAL.replace('Hi', 'é'), 'latin1'),
      'c/scenario.json': '{',
      'd/agent.yml': 'a: [',
      'e/SKILL.md': '---\nkind: validator',
      'f.yml': 'rules:\n  - { type: not_null',
    });
    expect(files.map(({ kind, passed }) => [kind, passed])).toEqual(
      ['eval', 'eval', 'scenario', 'config', 'skill', 'rules'].map((kind) => [kind, false]),
    );
  });

  it.each(['agnet: { validation: {} }', 'validation: { max_retries: 1 }'])(
    'fails an agent.yml with %s',
    async (text) => {
      expect((await lint({ 'sub/agent.yml': text })).files).toMatchObject([{ kind: 'config', passed: false }]);
    },
  );

  it('keeps the order of the paths, takes each file once, and fails a named file that is not ours', async () => {
    const { kinds, files } = await lint({ 'z.yaml': EVAL, 'a.yaml': EVAL, 'other.yaml': 'a: 1' }, [
      'z.yaml',
      'other.yaml',
      '.',
      'z.yaml',
    ]);
    expect(Object.entries(kinds)).toEqual([
      ['z.yaml', 'eval'],
      ['other.yaml', 'unknown'],
      ['a.yaml', 'eval'],
    ]);
    expect(files.map(({ passed }) => passed)).toEqual([true, false, true]);
  });

  it('rejects a path or a config that does not exist', async () => {
    await expect(lint({}, [''])).rejects.toMatchObject({ code: 'usage' });
    await expect(lint({}, ['gone'])).rejects.toMatchObject({ code: 'usage' });
    await expect(lint({}, [], { config: 'gone.yml' })).rejects.toThrow('gone.yml does not exist');
  });

  it('warns when there is nothing to validate', async () => {
    expect(await lint({}, [])).toMatchObject({ passed: true, warnings: ['No file to validate was found.'] });
    expect(await lint({}, [], { strict: true })).toMatchObject({ passed: false });
  });

  it('follows links once, and sees no duplicate in a linked skill', async () => {
    const folder = tempFolder({ '.datus/skills/b/SKILL.md': validatorFile('b') });
    symlinkSync(join(folder, '.datus/skills/b'), join(folder, '.datus/skills/a'));
    symlinkSync(folder, join(folder, 'loop'));
    expect((await lint(folder)).files).toHaveLength(1);
    expect((await lint(folder, ['.datus/skills/b/SKILL.md'])).lines).toEqual([]);
  });

  it('checks a file against its own project, unless --config names one', async () => {
    const models = (name) => `agent: { models: { ${name}: { type: openai, model: m } } }`;
    const files = {
      'agent.yml': models('outer'),
      'sub/conf/agent.yml': models('inner'),
      'sub/.datus/skills/a/SKILL.md': validatorFile('a', 'model: inner'),
    };
    expect((await lint(files)).lines).toEqual([]);
    expect((await lint(files, ['sub'], { config: 'agent.yml' })).lines).toEqual([
      expect.stringContaining('does not look in this folder'),
      expect.stringContaining('No model is named "inner"'),
    ]);
  });
});

describe('any input', () => {
  it.each(Object.entries(SAVED_FORMS))('gives the same problem for %s', async (_, save) => {
    const { problems } = await lint({ 'a.yaml': save(EVAL.replace('user', 'üser')) });
    expect(problems).toMatchObject([{ line: 6, column: 9, message: expect.stringContaining('"üser"') }]);
  });

  it('gives problems, never an exception, whatever stands in a known place', async () => {
    const folder = tempFolder();
    const KEYS =
      `agent validation services datasources models target tools rules skills directories type spec execution job
      targets name provider settings healthcheck evalcases id input_messages content value evaluators prompt severity model
      allowed_agents table_pattern metadata constructor`.split(/\s+/);
    const leaf = fc.constantFrom(null, 0, true, '', 'cli', 'file', 'sqlite', 'sql', '\0', 'constructor', 'file:///%');
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        leaf,
        fc.array(tie('value'), { maxLength: 2 }),
        fc.dictionary(fc.constantFrom(...KEYS), tie('value'), { maxKeys: 6 }),
      ),
    }));
    await fc.assert(
      fc.asyncProperty(value, async (any) => {
        const files = {
          'agent.yml': {
            agent: { target: any, models: any, services: { datasources: any }, validation: any, skills: any },
          },
          'e.yaml': {
            $schema: 'agentv-eval-v2',
            evalcases: [
              any,
              {
                input_messages: [{ content: [any, { type: 'file', value: any }] }],
                evaluators: [{ prompt_path: any }],
              },
            ],
          },
          't.yaml': { $schema: 'agentv-targets-v2', targets: [any, { provider: 'cli', healthcheck: any }] },
          'm.yaml': { apiVersion: '100monkeys.ai/v1', kind: 'Agent', spec: any },
          'r.json': any,
        };
        writeFiles(
          folder,
          Object.fromEntries(Object.entries(files).map(([name, data]) => [name, JSON.stringify(data)])),
        );
        writeFiles(folder, {
          'a/SKILL.md': skillFile(JSON.stringify({ kind: 'validator', targets: any, rules: any, allowed_agents: any })),
        });
        expect((await lint(folder, [...Object.keys(files), 'a'])).files).toHaveLength(6);
      }),
      { seed: 7, numRuns: 150 },
    );
  });
});
