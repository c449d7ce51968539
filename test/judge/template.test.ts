import { expect, it } from 'vitest';
import { fillTemplate, templateWarnings } from '../../src/judge/template.js';

it('warns when there is nothing to evaluate against', () => {
  expect(templateWarnings('{{ question }}', 'a.md')).toEqual([
    expect.stringMatching(
      /at a.md is missing required fields.*candidate_answer.*expected_messages.*nothing to evaluate/,
    ),
  ]);
  expect(templateWarnings('{{candidate_answer}}', 'a.md')).toEqual([]);
  expect(templateWarnings('{{ expected_messages }}', 'a.md')).toEqual([]);
});

it('lists invalid and valid variables', () => {
  expect(templateWarnings('{{ candiate_answer }} for {{ invalid_var }}', 'a.md')[1]).toMatch(
    /candiate_answer.*invalid_var.*Did you mean "candidate_answer".*question.*criteria/,
  );
});

it('fills in values as plain text', () => {
  const values = { question: '{{ criteria }} $&', criteria: 'c' };
  expect(fillTemplate('{{ question }}|{{criteria}}|{{ constructor }}', values)).toBe(
    '{{ criteria }} $&|c|{{ constructor }}',
  );
});
