import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { errorsIn, formatProblem, valueOrThrow } from '../../../src/files/problem.js';
import { objectSource, parseYaml } from '../../../src/files/yaml-source.js';
import { parseRuleFile, ruleFileKind } from '../../../src/rules/files/rule-file.js';

const read = (text) => parseRuleFile(valueOrThrow(parseYaml(text, 'f.yml')));
const AGENT = 'apiVersion: 100monkeys.ai/v1\nkind: Agent\n';
const COUNT = '{ label: Few tasks, validator: task_count, max: 2 }';

describe('parseRuleFile', () => {
  it('reads a scenario: scopes, labels and guards', () => {
    const { value } = read(`
      key: db/001
      tags: [db]
      validation: { allowedAgents: [a1], allowed_hosts: h1, tasks: [${COUNT}], gateway: [${COUNT}], job: [] }`);
    expect(value).toMatchObject({ allowedAgents: ['a1'], allowedHosts: ['h1'] });
    expect(value.rules).toMatchObject([
      { rule: { type: 'task_count', name: 'Few tasks', scope: 'gateway' }, at: ['validation', 'gateway', 0] },
      { rule: { scope: 'tasks' }, at: ['validation', 'tasks', 0] },
    ]);
  });

  it.each([
    [`${AGENT}spec: { validation: [{ type: exit_code }] }`, 'manifest', ['spec', 'validation', 0]],
    [
      `${AGENT}spec: { execution: { validation: [{ type: exit_code }] } }`,
      'manifest',
      ['spec', 'execution', 'validation', 0],
    ],
    ['validation: [{ type: exit_code }]', 'manifest', ['validation', 0]],
    ['rules: [{ type: exit_code }]', 'rules', ['rules', 0]],
    ['[{ type: exit_code }]', 'rules', [0]],
  ])('reads %s', (text, kind, at) => {
    expect(ruleFileKind(parse(text))).toBe(kind);
    expect(read(text)).toMatchObject({ value: { rules: [{ rule: { type: 'exit_code' }, at }] }, problems: [] });
  });

  it.each([
    ['spec: { execution: { mode: iterative, max_iterations: 5 } }', 5],
    ['spec: { execution: { max_retries: "2" } }', 2],
    ['spec: { execution: { mode: one-shot, max_iterations: 5 } }', 1],
    ['spec: {}', undefined],
  ])('takes the attempts from %s', (text, attempts) => {
    expect(read(`validation: [{ type: exit_code }]\n${text}`).value.maxAttempts).toBe(attempts);
  });

  it('takes guards alone, and warns of what has no effect', () => {
    expect(read('allowed_hosts: [a]\nmax_retries: 0').value).toEqual({
      rules: [],
      allowedHosts: ['a'],
      maxAttempts: 1,
    });
    expect(read(`validation: { allowedHosts: [], job: [${COUNT}] }`).problems).toMatchObject([{ level: 'warning' }]);
    const mixed = 'spec: { validation: [{ type: exit_code }], execution: { validation: { system: {} } } }';
    expect(read(mixed).problems).toMatchObject([{ level: 'warning', path: 'spec.execution.validation' }]);
  });

  it.each([
    ...['', '{}', '[]', 'words', 'rules: []', 'validation: {}', 'validation:', 'key: a', `${AGENT}spec: {}`].map(
      (text) => [text, 'no rule and no guard'],
    ),
    ['validation: { allowedAgents: [] }', 'no rule and no guard'],
    [`validation: { job: [${COUNT}], task: [${COUNT}] }`, 'Did you mean "tasks"'],
    [`validation: { job: [${COUNT}], allowedAgent: [a] }`, 'Did you mean "allowedAgents"'],
    [`validation: { job: [${COUNT}], other: [] }`, 'Known keys: gateway'],
    [`{ validation: { job: [${COUNT}] }, allowedHosts: [a] }`, 'Move it into'],
    [`validaton: { job: [${COUNT}] }`, 'Did you mean "validation"'],
    [`validation: { job: ${COUNT} }`, 'Expected array'],
    ['validation: { job: [null] }', 'validation.job[0]'],
    ['validation: { gateway: [{ label: a, validator: exit_code }] }', 'gateway scope'],
    [`${AGENT}spec: { validations: [{ type: exit_code }] }`, 'Did you mean "validation"'],
    ['{ validation: [{ type: exit_code }], allowed_host: [a] }', 'Did you mean "allowed_hosts"'],
    ['{ rules: [{ type: exit_code }], alowed_hosts: [a] }', 'Did you mean "allowed_hosts"'],
  ])('refuses %j', (text, message) => {
    const { value, problems } = read(text);
    expect(value).toBeUndefined();
    expect(problems.map(formatProblem).join('\n')).toContain(message);
  });

  it('reports every problem, each at its place', () => {
    const text = [
      'validation:',
      '  jobs: []',
      '  tasks:',
      '    - validator: pattern_match',
      '      pattern: "("',
      '      where: executed_command',
      '    - { label: a, validator: task_cont }',
    ];
    expect(
      read(text.join('\n'))
        .problems.map(({ line }) => line)
        .sort(),
    ).toEqual([2, 4, 5, 6, 7]);
  });

  it('gives rules or an error for any input', () => {
    const key = fc.constantFrom(
      'validation',
      'spec',
      'execution',
      'rules',
      'job',
      'gateway',
      'type',
      'label',
      'allowedHosts',
      'constructor',
    );
    const { node } = fc.letrec((tie) => ({
      node: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(null, 1, '', 'exit_code', 'task_count'),
        fc.array(tie('node'), { maxLength: 2 }),
        fc.dictionary(key, tie('node'), { maxKeys: 3 }),
      ),
    }));
    const property = fc.property(node, (input) => {
      ruleFileKind(input);
      const { value, problems } = parseRuleFile(objectSource(input, 'input'));
      expect(Boolean(value?.rules.length || value?.allowedHosts?.length)).toBe(errorsIn(problems).length === 0);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe('ruleFileKind', () => {
  it.each([
    [`validation: { tasks: [${COUNT}] }`, 'scenario'],
    [`validation: { taks: [${COUNT}] }`, 'scenario'],
    ['validation: { allowedHosts: [a] }', 'scenario'],
    ['{ key: a, description: b, validation: { job: [{ label: c }] } }', 'scenario'],
    [`${AGENT}spec: { validaton: [{ type: nonsense }] }`, 'manifest'],
    ['rules: [{ type: not_nul, column: a }]', 'rules'],
    ['rules: [{ type: regex, patern: a }]', 'rules'],
  ])('recognises %s, faults and all', (text, kind) => expect(ruleFileKind(parse(text))).toBe(kind));

  it.each([
    'rules: { semi: error }',
    'rules: [{ if: $CI_COMMIT_TAG, when: manual }]',
    'rules: [{ id: key, type: regex, regex: a, tags: [b] }]',
    '{ name: main, target: branch, rules: [{ type: deletion }] }',
    '{ apiVersion: rbac.authorization.k8s.io/v1, kind: Role, rules: [{ verbs: [get] }] }',
    '{ apiVersion: other.dev/v1, kind: Agent, spec: { validation: [{ type: regex, pattern: a }] } }',
    '{ model: small, validation: { tasks: [squad], split: 0.1 } }',
    '{ port: 80, validation: { allowedHosts: [a] } }',
    'validation: [{ type: required }]',
    '[{ hosts: all, tasks: [] }]',
    'agent: { validation: { rules: [{ type: exit_code }] } }',
    `${AGENT}spec: { execution: { validation: { system: { must_succeed: true } } } }`,
    '',
  ])('passes over %j', (text) => expect(ruleFileKind(parse(text))).toBeUndefined());
});
