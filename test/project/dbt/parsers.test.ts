import fc from 'fast-check';
import { expect, it } from 'vitest';
import { configIn, NeedsDbt, orRefusal, render } from '../../../src/project/dbt/jinja.js';
import { membersOf } from '../../../src/project/dbt/json-members.js';

const seeded = { seed: 18, numRuns: 300 };
const scope = {
  variable: (name) => ({ year: 2024, list: ['a', 1], parent: "{{ ref('p') }}", loop: "{{ var('loop') }}" })[name],
};

it('finds the members of any JSON object, however it is laid out', () => {
  fc.assert(
    fc.property(
      fc.dictionary(fc.string({ unit: 'binary' }), fc.jsonValue()),
      fc.constantFrom(0, 2),
      (value, indent) => {
        const bytes = Buffer.from(JSON.stringify(value, null, indent));
        const found = [...membersOf(bytes)].map(([key, { start, end }]) => [
          key,
          JSON.parse(bytes.toString('utf8', start, end)),
        ]);
        expect(found).toEqual(Object.entries(JSON.parse(bytes.toString())));
      },
    ),
    seeded,
  );
});

it('refuses a JSON object that is cut short anywhere', () => {
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.jsonValue()), fc.nat(), (value, cut) => {
      const bytes = Buffer.from(JSON.stringify(value));
      expect(() => [...membersOf(bytes.subarray(0, cut % bytes.length))]).toThrow('cut short');
    }),
    seeded,
  );
});

it.each([
  ["year >= {{ var('year') }} {# why #}", 'year >= 2024 '],
  ['{{ var("list") }}', ['a', 1]],
  ["{{ (var('unset', 'true')) | as_bool }}", true],
  ["{{- var('parent') -}}", '⟦p⟧'],
  ["{{ ref('pack', 'm', v=2) }} {{ source('s', 't') }}", '⟦m.v2⟧ ⟦source:s.t⟧'],
])('renders %s', (template, value) => expect(render(template, scope)).toEqual(value));

it.each([
  "{{ var('unset') }}",
  "{{ var('loop') }}",
  "{{ env_var('X', 1) }}",
  '{% if x %}',
  "{{ var('year') + 1 }}",
  '{{ 1',
])('leaves %s to dbt', (template) => expect(() => render(template, scope)).toThrow(NeedsDbt));

it('gives a value or leaves the text to dbt, whatever it is given', () => {
  const piece = fc.constantFrom(
    ...`{{ }} {# #} ( ) [ ] { } , = | ' " \\ var ref config 'year' as_bool - 1 x`.split(' '),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 20 }), (pieces) => {
      const template = pieces.join('');
      const result = orRefusal(() => render(template, scope));
      if (/\{[{#%]/.test(template)) expect(result).toBeDefined();
      else expect(result).toBe(template);
      expect(configIn(`{{ config(${template}`, scope)).toBeTypeOf('object');
    }),
    seeded,
  );
});

it("reads a model's config beside settings that it cannot evaluate", () => {
  const sql = `{# {{ config(alias='old') }} #}{{\n config(partition_by={'a': {'b': 1}}, hook=grant(this), alias="new",) }}`;
  expect(configIn(sql, scope)).toEqual({
    partition_by: expect.any(NeedsDbt),
    hook: expect.any(NeedsDbt),
    alias: 'new',
  });
});
