import fc from 'fast-check';
import { expect, it } from 'vitest';
import { buildRetryPrompt, toJson } from '../../src/index.js';
import { rulesSkill, table, workbench } from '../support/workbench.js';

const failed = (name, fields) => ({ name, status: 'failed', severity: 'blocking', source: 'builtin', ...fields });
const reportOf = (checks) => ({ status: 'failed', targets: checks.map((check) => check.target), checks, warnings: [] });

it('says what failed, what was seen and expected, and then what to leave alone', async () => {
  const bench = await workbench({
    seed: 'CREATE TABLE a AS SELECT -5 AS n; CREATE TABLE b AS SELECT 1 AS n',
    files: rulesSkill('signs', [{ type: 'range', column: 'n', min: 0 }]),
  });
  const report = await bench.check([table('a'), table('b')]);
  const prompt = buildRetryPrompt(report);
  expect(prompt).toMatch(
    /### table a\n- range_n.*\n.*Seen: .*-5.*\n.*Expected: .*"min":0[^]*leave these alone[^]*- table b\n/,
  );
  expect(buildRetryPrompt(JSON.parse(JSON.stringify(toJson(report))))).toBe(prompt);
});

it('says what it left out', () => {
  const checks = Array.from({ length: 5000 }, (_, index) =>
    failed('exists', { target: table(`t${index}`), message: 'Missing.' }),
  );
  const prompt = buildRetryPrompt(reportOf(checks));
  const leftOut = Number(/Left out for length: ([\d,]+)/.exec(prompt)[1].replace(',', ''));
  expect(prompt.match(/^### /gm).length + leftOut).toBe(5000);
});

it('stays under 8,000 characters, and keeps any text inside its data tags', () => {
  const text = fc
    .tuple(
      fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('</data>', '<data ', '\u001b[2J', '\n## x')),
      fc.nat(900),
    )
    .map(([piece, times]) => piece.repeat(times));
  const check = fc
    .tuple(
      text,
      text,
      text,
      text,
      fc.constantFrom('failed', 'error', 'passed'),
      fc.constantFrom('blocking', 'advisory'),
    )
    .map(([name, message, cell, log, status, severity]) =>
      failed(name, {
        status,
        severity,
        message,
        target: table(cell),
        observed: { cell, log, sql: cell },
        expected: { cell },
      }),
    );
  fc.assert(
    fc.property(fc.array(check, { maxLength: 40, size: 'max' }), (checks) => {
      const prompt = buildRetryPrompt(reportOf(checks));
      expect(prompt.length).toBeLessThan(8000);
      expect(prompt).not.toContain('\u001b');
      expect(prompt.split('</data>').length).toBe(prompt.split('<data name=').length);
    }),
    { seed: 2, numRuns: 60 },
  );
});
