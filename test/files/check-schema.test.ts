import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { checkSchema } from '../../src/files/check-schema.js';
import { formatProblem } from '../../src/files/problem.js';
import { parseYaml } from '../../src/files/yaml-source.js';
import { count, eitherCase, keyword, listOf, text } from '../../src/support/schema.js';

const item = eitherCase(z.strictObject({ maxAge: count.optional(), mode: keyword(['fast', 'slow']).optional() }));
const schema = eitherCase(z.object({ jobName: text, items: listOf(item).optional() }));
const faults = (yaml) => checkSchema(schema, parseYaml(yaml, 'a.yml').value).problems.map(formatProblem);

describe('checkSchema', () => {
  it('places every fault, with the key as the file spells it', () => {
    expect(faults('job_name: x\nitems:\n  - maxAge: abc\n  - { max_ag: 1, mode: fsat }')).toEqual([
      'a.yml:3:5: items[0].maxAge: Expected number, found string.',
      'a.yml:4:18: items[1].mode: "fsat" is not valid. Did you mean "fast"? Expected one of: fast, slow.',
      'a.yml:4:7: items[1].max_ag: Unknown key "max_ag". Did you mean "max_age"?',
    ]);
  });

  it('places a fault in a single item that stands for a list', () => {
    expect(faults('job_name: x\nitems:\n  max_age: []')).toEqual([
      'a.yml:3:3: items.max_age: Expected number, found array.',
    ]);
  });

  it('points from a missing key to its misspelling', () => {
    expect(faults('job_nmae: x')).toEqual([
      'a.yml:1:1: job_name: This required key is missing. Found "job_nmae". Did you mean "job_name"?',
    ]);
  });
});
