import fc from 'fast-check';
import stringWidth from 'string-width';
import { describe, expect, it } from 'vitest';
import { jsonOutput } from '../../src/cli/output/json.js';
import { junitReport } from '../../src/cli/output/junit-report.js';
import { markdownReport } from '../../src/cli/output/markdown-report.js';
import { showProgress } from '../../src/cli/output/progress.js';
import { styleFor } from '../../src/cli/output/style.js';
import { textReport } from '../../src/cli/output/text-report.js';

const table = (name) => ({ type: 'table', table: name });
const check = (fields) => ({ name: 'rule', status: 'passed', severity: 'blocking', source: 'skill:s', ...fields });
const reportOf = (checks, warnings = []) => ({
  status: 'failed',
  targets: [table('a')],
  checks,
  warnings,
  durationMs: 5,
  usage: { inputTokens: 0, outputTokens: 0 },
});

/** A report with `text` in every place that comes from users or their data. */
const reportWith = (text) =>
  reportOf(
    [
      check({
        name: `n${text}`,
        source: `skill:${text}`,
        status: 'failed',
        target: table(`t${text}`),
        message: `m${text}`,
        observed: { sample: [{ [`c${text}`]: `v${text}` }], sql: `s${text}`, other: text },
      }),
    ],
    [`w${text}`],
  );

const PIECES = [
  '\u001b[2J',
  '\u009b',
  '\0',
  '\r',
  '\n',
  '\t',
  '\u202e',
  '\ud800',
  '\uffff',
  '<b>',
  '&amp;',
  ']]>',
  '"',
  '|',
  '`',
  '```',
  '*',
  '_',
  '# ',
  '[a](b)',
  '\\',
  '表',
  '👩‍👩‍👧',
  'word ',
  'x'.repeat(50),
];
const nasty = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 12 });
const forAnyText = (assertion) => fc.assert(fc.property(nasty, assertion), { seed: 7, numRuns: 150 });
// eslint-disable-next-line no-control-regex -- finding them is the test
const CONTROL = /[\u0000-\u0008\u000b-\u001f\u007f-\u009f\u202e]/;

const MIXED = reportOf([
  check({ target: table('good') }),
  check({ name: 'fine', target: table('bad') }),
  check({ name: 'hint', status: 'failed', severity: 'advisory', target: table('bad'), message: 'Odd.' }),
  check({ name: 'later', status: 'skipped', target: table('bad'), message: 'Waits.' }),
  check({ name: 'down', status: 'error', target: table('bad'), message: 'No reply.' }),
  check({
    name: 'nulls',
    status: 'failed',
    target: table('bad'),
    message: '1 row.',
    observed: {
      sample: [
        { id: 1, city: null },
        { id: 22, city: '東京' },
      ],
    },
  }),
]);

describe('text', () => {
  it('groups by target, with the worst first and samples as a table', () => {
    expect(textReport(MIXED, styleFor({}), true))
      .toBe(`FAILED: 1 failed, 1 could not run, 1 advisory, 1 skipped, 2 passed (1 target, 5 ms)

table bad
  FAIL  nulls (skill:s)
        1 row.
          id  city
          ──  ────
          1   NULL
          22  東京
  ERROR down (skill:s)
        No reply.
  WARN  hint (skill:s)
        Odd.
  skip  later (skill:s)
        Waits.
  ok    fine (skill:s)

table good
  ok    rule (skill:s)
`);
  });

  it.each([30, 80])('fits %i columns, and lets no control character through', (columns) => {
    forAnyText((text) => {
      const printed = textReport(reportWith(text), styleFor({ isTTY: true, columns }, { NO_COLOR: '1' }));
      expect(printed).not.toMatch(CONTROL);
      // A terminal moves a tab to the next stop, which is up to 8 columns away.
      for (const line of printed.split('\n'))
        expect(stringWidth(line.replaceAll('\t', ' '.repeat(8)))).toBeLessThanOrEqual(columns);
    });
  });
});

describe.each([
  ['text', (report, verbose) => textReport(report, styleFor({}), verbose)],
  ['Markdown', markdownReport],
])('for people, %s', (_, print) => {
  const changes = (count) => Array.from({ length: count }, (_, n) => ({ target: table(`t${n}`), change: 'created' }));

  it('opens with the verdict and what changed, and only counts what passed or was skipped', () => {
    const printed = print({ ...MIXED, changes: changes(1) });
    expect(printed).toMatch(/^(FAILED|# Validation failed)[^]*1 skipped, 2 passed[^]*created[^]*nulls[^]*down[^]*hint/);
    expect(printed).not.toMatch(/fine|later|table good/);
    expect(print(MIXED, true)).toMatch(/later[^]*fine[^]*table good/);
  });

  it('keeps the warning of a skipped check, but for the lack of a model', () => {
    const messages = ['The job never ran.', 'No model is configured, so "table-validation" did not run.'];
    const report = reportOf(
      messages.map((message) => check({ status: 'skipped', message })),
      messages,
    );
    expect(print(report)).toContain('The job never ran.');
    expect(print(report)).not.toContain('table-validation');
    expect(print(report, true)).toContain('table-validation');
  });

  it('cuts a long list of changes, and keeps the drops', () => {
    const report = { ...MIXED, changes: [...changes(30), { target: table('lost'), change: 'dropped' }] };
    expect(print(report)).toMatch(/dropped.*lost[^]*and 11 more/);
    expect(print(report, true)).toContain('t29');
  });
});

describe('JSON', () => {
  it('reads back the same, with no raw control character', () => {
    forAnyText((text) => {
      expect(jsonOutput({ text })).not.toMatch(CONTROL);
      expect(JSON.parse(jsonOutput({ text }))).toEqual({ text });
    });
  });
});

describe('JUnit', () => {
  it('counts as failures only what blocks', () => {
    const xml = junitReport(MIXED);
    expect(xml).toContain(
      '<testsuites name="validation-hook" tests="6" failures="1" errors="1" skipped="1" time="0.005">',
    );
    expect(xml).toContain('name="hint (skill:s)"><system-out>advisory: Odd.</system-out>');
  });

  it('has the same elements whatever the text', () => {
    const tags = (xml) => xml.replace(/="[^"<]*"/g, '').match(/<[^<>]*>|[<>]/g);
    const plain = tags(junitReport(reportWith('')));
    forAnyText((text) => {
      const xml = junitReport(reportWith(text));
      expect(tags(xml)).toEqual(plain);
      expect(xml).not.toMatch(CONTROL);
      expect(xml).not.toMatch(/&(?!(amp|lt|gt|quot|apos);)|[\p{Surrogate}\uffff]/u);
    });
  });
});

describe('Markdown', () => {
  it('has a table for each target', () => {
    expect(markdownReport(MIXED)).toContain(
      '## table bad\n\n| Result | Check | Source | Message |\n| --- | --- | --- | --- |\n| failed | nulls | skill:s | 1 row. |',
    );
  });

  it('has the same markup whatever the text', () => {
    const markup = (markdown) =>
      markdown
        .replace(/^(`{3,})\n[^]*?\n\1$/gm, 'CODE')
        .replace(/\\.|(?<=[\p{L}\p{N}])_(?=[\p{L}\p{N}])/gu, '')
        .replace(/[^\n`*_[\]<>|#]/g, '');
    const plain = markup(markdownReport(reportWith('x')));
    forAnyText((text) => {
      const markdown = markdownReport(reportWith(text));
      expect(markup(markdown)).toBe(plain);
      expect(markdown).not.toMatch(CONTROL);
    });
  });

  it.each(['- item', '1. item', '---', '@team', 'https://example.com', 'www.example.com'])(
    'does not let %s start a list, mention or link',
    (text) => {
      expect(markdownReport(reportOf([], [text]))).not.toContain(`- ${text}`);
    },
  );
});

describe('progress', () => {
  const written = (isTTY) => {
    let text = '';
    const progress = showProgress({ isTTY, columns: 80, write: (chunk) => (text += chunk) }, {});
    progress.onEvent({ type: 'check', check: check({}) });
    progress.onEvent({ type: 'stage_start', stage: 'rules' });
    progress.stop();
    return text;
  };

  it('shows one line on a terminal and clears it, and nothing elsewhere', () => {
    expect(written(true)).toContain('Running the rules (1 check done');
    expect(written(true).endsWith('\r\u001b[2K')).toBe(true);
    expect(written(false)).toBe('');
  });
});
