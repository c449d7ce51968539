import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { EVAL } from './lint.js';

function shipped(name) {
  const path = createRequire(import.meta.url).resolve(`validation-hook/json-schemas/${name}.schema.json`);
  return JSON.parse(readFileSync(path, 'utf8'));
}

const compiled = {};
function accepts(name, yaml) {
  compiled[name] ??= new Ajv({ strict: false, validateFormats: false }).compile(shipped(name));
  return compiled[name](parse(yaml));
}

describe('the shipped JSON Schemas', () => {
  it('describe snake_case keys', () => {
    const { validation, services } = shipped('agent').properties.agent.properties;
    expect(validation.properties.max_retries).toMatchObject({
      default: 3,
      description: expect.stringContaining('Attempts'),
    });
    expect(JSON.stringify(services.properties.bi_platforms)).toContain('api_base_url');
  });

  it.each([
    [
      'agent',
      'agent: { nodes: {}, services: { datasources: { a: { type: sqlite, path: a.db }, b: { type: snowflake } } } }',
    ],
    ['agent', 'agent: { services: { datasources: { a: { type: postgresql, port: "${PORT}", password: 1234 } } } }'],
    ['agent', 'agent: { models: { m: { type: openai, model: m, base_url: "${URL}" } } }'],
    [
      'agent',
      'agent: { validation: { max_retries: "3", skill_validators_enabled: "${ON}", scheduler: { timeout_seconds: 5 } } }',
    ],
    [
      'skill',
      '{ kind: validator, severity: false, allowed_agents: gen_job, targets: { table_pattern: a* }, tags: [x] }',
    ],
    ['skill', '{ kind: judge, prompt_path: p.md }'],
    [
      'rules',
      '[{ type: columns, expect: [id] }, { type: columns, expect: { id: integer } }, { type: reconcile, source: t }]',
    ],
    [
      'rules',
      'rules: [{ type: freshness, column: d, max_age: 1d }, { type: range, column: a, min: 0, tolerance: 1% }]',
    ],
    ['run', '{ exit_code: 0, tasks: [{ executed_commands: [ls], plan: [one, two] }] }'],
    ['agentv-eval', EVAL],
    [
      'agentv-targets',
      'targets: [{ name: a, provider: cli, command_template: x }, { name: b, provider: azure, model: m }]',
    ],
  ])('%s accepts %s', (name, yaml) => {
    expect(accepts(name, yaml)).toBe(true);
  });

  it.each([
    ['agent', 'agent: { validation: { max_retrys: 3 } }'],
    ['agent', 'agent: { validation: { max_retries: abc } }'],
    ['agent', 'agent: { validation: { rules: [{ type: freshness, column: d }] } }'],
    ['agent', 'agent: { services: { datasources: { a: { type: postgresql, port: [] } } } }'],
    ['skill', '{ kind: validator, targets: [{ table_patern: a }] }'],
    ['skill', '{ severity: blocking }'],
    ['rules', '[{ type: not_nul, column: a }]'],
    ['agentv-eval', EVAL.replace('user', 'robot')],
    ['agentv-targets', 'targets: [{ name: a, provider: cli, command_template: x, keep_temp_file: true }]'],
  ])('%s refuses %s', (name, yaml) => {
    expect(accepts(name, yaml)).toBe(false);
  });
});
