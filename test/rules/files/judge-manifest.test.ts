import { describe, expect, it } from 'vitest';
import { objectSource } from '../../../src/files/yaml-source.js';
import { isAgentManifest, parseJudgeManifest } from '../../../src/rules/files/judge-manifest.js';

const manifest = (spec) => ({
  apiVersion: '100monkeys.ai/v1',
  kind: 'Agent',
  metadata: { name: 'sql-judge' },
  spec: { task: { instruction: 'Judge the SQL.\n' }, ...spec },
});
const read = (spec) => parseJudgeManifest(objectSource(manifest(spec), 'judge.yml'));
const limited = (timeout) => ({ security: { network: { mode: 'none' }, resources: { timeout } } });
const templated = (text) => ({ task: { instruction: 'Judge.', prompt_template: text } });

describe('parseJudgeManifest', () => {
  it('reads the name, instruction and model', () => {
    expect(read({ runtime: { language: 'python', model: 'smart' } })).toEqual({
      value: { name: 'sql-judge', path: 'judge.yml', instructions: 'Judge the SQL.', model: 'smart' },
      problems: [],
    });
    expect(read({ runtime: { model: 'default' } }).value.model).toBeUndefined();
  });

  it.each([
    ['45s', 45_000],
    ['1.5m', 90_000],
    ['250ms', 250],
    [30, 30_000],
  ])('reads the time-out %s', (timeout, ms) => expect(read(limited(timeout)).value.timeoutMs).toBe(ms));

  it('reports all that is wrong', () => {
    const { value, problems } = read({ task: {}, ...limited('soon') });
    expect(value).toBeUndefined();
    expect(problems.map(({ path }) => path)).toEqual(['spec.task.instruction', 'spec.security.resources.timeout']);
  });

  it("gives the answer to a template in AEGIS's variables", () => {
    const { value, problems } = read(
      templated('{{instruction}}\nReview: {{input}}\n{{#if previous_error}}Before: {{previous_error}}{{/if}}'),
    );
    expect(value.template).toBe('Review: {{ question }}\n\n{{ criteria }}\n\n{{ candidate_answer }}');
    expect(problems).toEqual([]);
  });

  it('loads a doubtful template with a warning', () => {
    const { value, problems } = read(templated('{{ question }}'));
    expect(value.template).toBe('{{ question }}');
    expect(problems).toMatchObject([{ level: 'warning', path: 'spec.task.prompt_template' }]);
  });
});

it("tells an AEGIS agent from other products' kinds", () => {
  const others = [null, { ...manifest(), kind: 'Workflow' }, { apiVersion: 'other.dev/v1', kind: 'Agent', spec: {} }];
  expect([manifest(), manifest({ task: null }), ...others].map(isAgentManifest)).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});
