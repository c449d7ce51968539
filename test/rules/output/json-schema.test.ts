import { describe, expect, it } from 'vitest';
import { outputRules, outputRuleSchemas } from '../../../src/rules/output/family.js';
import { tempFolder, writeFiles } from '../../support/temp-folder.js';
import { bindRule } from './evaluate.js';

const DRAFT_7 = 'http://json-schema.org/draft-07/schema#';
const DRAFT_2020 = 'https://json-schema.org/draft/2020-12/schema';
const json = JSON.stringify;

const bind = (rule, baseDir) => bindRule(outputRules, outputRuleSchemas, { type: 'json_schema', ...rule }, baseDir);
const bindFiles = (files) => bind({ schema_path: '/agent/s.json' }, tempFolder(files));
const statuses = (check, ...values) =>
  Promise.all(values.map(async (value) => (await check({ stdout: json(value) })).status));

describe('json_schema', () => {
  it.each([
    ['draft 7 tuples', { $schema: DRAFT_7, items: [{ type: 'string' }], additionalItems: false }, ['a'], ['a', 1]],
    ['draft 7 by https', { $schema: 'https://json-schema.org/draft-07/schema', type: 'string' }, 'a', 1],
    ['2020-12 tuples', { $schema: DRAFT_2020, prefixItems: [{ type: 'string' }], items: false }, ['a'], [1]],
    ['undeclared 2020-12', { properties: { a: true }, unevaluatedProperties: false }, { a: 1 }, { b: 1 }],
    ['undeclared draft 7', { items: [{ type: 'string' }] }, ['a'], [1]],
    ['definitions', { definitions: { n: { type: 'number' } }, items: { $ref: '#/definitions/n' } }, [1], ['a']],
    ['recursion', { type: 'object', properties: { next: { $ref: '#' } } }, { next: {} }, { next: 1 }],
    ['a date', { format: 'date' }, '2024-02-29', '2023-02-29'],
    ['an email address', { format: 'email' }, 'a@example.com', 'a@'],
    ['a pattern', { pattern: '^\\d+\\-(?!0)\\d$' }, '12-3', '12-0'],
    ['two patterns', { prefixItems: [{ pattern: '^a' }, { pattern: '^b' }] }, ['a', 'b'], ['a', 'a']],
    [
      'patterns in a condition',
      { if: { pattern: '^a' }, then: { pattern: 'z$' }, else: { pattern: 'y$' } },
      'by',
      'ay',
    ],
    [
      'patterns on keys',
      { patternProperties: { '^n_': { pattern: '^1' } }, additionalProperties: false },
      { n_a: '1' },
      { a: '1' },
    ],
    ['own keys', { required: ['constructor'] }, { constructor: 1 }, {}],
    ['cents', { items: { multipleOf: 0.01 } }, [19.99, 1234567.89, 0], [19.991]],
    [
      'unique items',
      { uniqueItems: true },
      [{ a: 1 }, { a: '1' }],
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ],
    ],
  ])('checks %s', async (_, schema, good, bad) => {
    expect(await statuses(bindFiles({ 's.json': json(schema) }), good, bad)).toEqual(['passed', 'failed']);
    expect(await statuses(bind({ schema }), good, bad)).toEqual(['passed', 'failed']);
  });

  it('says where and why a file is wrong', async () => {
    const schema = { required: ['id'], properties: { state: { enum: ['ok'] } }, additionalProperties: false };
    const workspace = tempFolder({ 'r.json': '\uFEFF{"state": "bad", "extra": 1}' });
    const check = await bind({ schema, target_path: '/workspace/r.json' })({ workspace });
    expect(check).toMatchObject({ status: 'failed', score: 0, observed: { error_count: 3 } });
    expect(check.message).toMatch(/required property 'id'.*"extra".*\/state .*\["ok"\] \(found "bad"\)/);
  });

  it.each(['', 'Here you go: {}', '{"a": 1,}', '{"key": hunter2hunter2}'])('fails %j as not JSON', async (stdout) => {
    const check = await bind({ schema: {} })({ stdout }, { redact: (text) => text.replace('hunter2hunter2', '***') });
    expect(check).toMatchObject({ status: 'failed', message: expect.stringContaining('not valid JSON') });
    expect(json(check)).not.toContain('hunter');
  });

  it.each([
    [undefined, 'does not exist'],
    ['{', 'cannot be parsed'],
    ['[]', 'must be an object'],
    ['{"type": "strng"}', 'not usable'],
    ['{"pattern": "("}', 'not a valid regular expression'],
    ['{"$async": true, "type": "string"}', '$async'],
    ['{"$schema": "urn:other"}', 'not a known draft'],
    ['{"$ref": "other.json"}', 'other.json does not exist'],
    ['{"$ref": "https://schemas.invalid/a.json"}', 'Nothing is fetched'],
  ])('is an error for the schema %s, even with no product', async (text, message) => {
    const folder = tempFolder(text === undefined ? {} : { 's.json': text });
    const check = await bind({ schema_path: 's.json', target_path: 'absent.json' }, folder)({ workspace: folder });
    expect(check).toMatchObject({ status: 'error', message: expect.stringContaining(message) });
  });

  it.each([{}, { $id: 'https://schemas.invalid/v1/order' }, { $id: 'order.json' }])(
    'pins relative references under %j',
    async (id) => {
      const folder = tempFolder({
        's.json': json({ ...id, type: 'object', properties: { line: { $ref: 'parts/line item.json#/$defs/line' } } }),
        'parts/line item.json': json({ $defs: { line: { properties: { qty: { $ref: 'qty.yml' } } } } }),
        'parts/qty.yml': 'minimum: 1',
      });
      const check = bind({ schema_path: '/agent/s.json' }, folder);
      writeFiles(folder, { 's.json': '{}', 'parts/qty.yml': '{}' });
      expect(await statuses(check, { line: { qty: 1 } }, { line: { qty: 0 } })).toEqual(['passed', 'failed']);
    },
  );

  it('follows files that refer to each other, and bundled ids', async () => {
    const check = bindFiles({
      's.json': json({ type: 'array', items: { $ref: 'b.json' } }),
      'b.json': json({
        anyOf: [{ $ref: 's.json' }, { $ref: 'n.json' }],
        $defs: { n: { $id: 'n.json', type: 'number' } },
      }),
    });
    expect(await statuses(check, [[1]], [['a']])).toEqual(['passed', 'failed']);
  });

  it('warns of what checks nothing', async () => {
    const warnings = [];
    const warn = (message) => warnings.push(message);
    await bind({ schema: { requried: ['a'], format: 'emial', 'x-owner': 'a' } })({ stdout: '{}' }, { warn });
    const workspace = tempFolder({ 's.json': '{"type": "array"}' });
    const check = await bind({ schema_path: '/workspace/s.json' })({ stdout: '{}', workspace }, { warn });
    expect(check.status).toBe('failed');
    expect(warnings).toEqual(['emial', 'requried', 'agent can change'].map((word) => expect.stringContaining(word)));
  });

  it('stops a runaway pattern', async () => {
    const check = await bind({ schema: { not: { pattern: '^(a+)+$' } } })({ stdout: json(`${'a'.repeat(60)}!`) });
    expect(check).toMatchObject({ status: 'error', message: expect.stringContaining('timed out') });
  });

  it('takes a long list', async () => {
    const id = (pattern) => ({ properties: { id: { pattern } } });
    const schema = { uniqueItems: true, contains: id('^x'), not: { items: id('^r') } };
    const rows = Array.from({ length: 30_000 }, (_, n) => ({ id: `r${n}` }));
    expect(await statuses(bind({ schema }), [...rows, { id: 'x' }], rows)).toEqual(['passed', 'failed']);
  });

  it('needs exactly one of schema_path and schema', () => {
    expect(() => bind({})).toThrow('needs schema_path or schema');
    expect(() => bind({ schema: {}, schema_path: 'a' })).toThrow('together');
  });
});
