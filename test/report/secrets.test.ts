import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { errorDetail } from '../../src/connectors/http/reply.js';
import { logExcerpt } from '../../src/connectors/scheduler/log-excerpt.js';
import { buildRetryPrompt } from '../../src/index.js';
import { clipToBytes } from '../../src/judge/read-tool.js';
import { validatorPrompt } from '../../src/judge/validator-prompt.js';
import { PlaybookLog } from '../../src/rules/ansible/playbook-log.js';
import { matchedText, nearestText } from '../../src/rules/pattern/evidence.js';
import { Redactor } from '../../src/support/redactor.js';
import { noBundledModel, skill, table, workbench } from '../support/workbench.js';

// No other text has two of these letters in a row, so a pair of them is a leak.
const LEAK = /[QZXJ]{2}.{0,40}/;
const secretOf = (length) =>
  fc.sample(fc.stringMatching(new RegExp(`^[QZXJ]{${length}}$`)), { seed: 21, numRuns: 1 })[0];
const [KEY, TOKEN, PASSWORD] = [12, 230, 9].map(secretOf);
const FORMS = { key: KEY, 'long token': TOKEN, URL: `postgresql://loader:${PASSWORD}@db/x` };
const agent = { providers: { a: { api_key: KEY }, b: { api_key: TOKEN } } };

const offsets = (from, to) => Array.from({ length: to - Math.max(0, from) }, (_, index) => Math.max(0, from) + index);
const leakIn = (value) => LEAK.exec(JSON.stringify(value))?.[0];

describe.each(Object.entries(FORMS))('a %s at every offset around the cut', (_, secret) => {
  const at = (offset, after = 300) => `${'x'.repeat(offset)} ${secret} ${'y'.repeat(after)}`;
  const around = (cut) => offsets(cut - secret.length - 40, cut + 5);
  const redactor = new Redactor([KEY, TOKEN]);
  const target = table('t');

  function playbookTail(text) {
    const log = new PlaybookLog();
    log.add(text, 'stderr');
    return log.tail.slice(0, 300);
  }

  it.each([
    ['a reply of a server', 1000, (n) => errorDetail({ headers: new Headers(), text: '', json: { message: at(n) } })],
    ["a job's log", 400, (n) => logExcerpt(`${at(500, n)}\nKeyError: ${at(n)}`, 400, redactor.text)],
    ["a playbook's log", 65_536, (n) => playbookTail(at(300, n))],
    ['a match', 300, (n) => matchedText(at(n), { index: 0, length: 1 }, redactor.text)],
    ['a near miss', 300, (n) => nearestText(at(300, n), 'none', redactor.text)],
    ["a validator's tool result", 300, (n) => clipToBytes(at(n), 300)],
    ["the agent's output", 8000, (n) => validatorPrompt({ deliveries: [], earlierChecks: [], output: at(n) }, 1)],
    [
      "the agent's SQL",
      300,
      (n) => validatorPrompt({ deliveries: [{ target, builtBy: [at(n)] }], earlierChecks: [] }, 300),
    ],
  ])('is masked in %s', (_, cut, evidence) => {
    expect(leakIn(around(cut).map((offset) => redactor.text(evidence(offset))))).toBeUndefined();
  });

  it('is masked in the cells that rules show, and in the retry prompt', async () => {
    const rows = around(200).map((offset) => `(NULL, '${at(offset)}')`);
    const bench = await workbench({
      seed: `CREATE TABLE t (id INTEGER, note TEXT); INSERT INTO t VALUES ${rows}; INSERT INTO t SELECT * FROM t`,
      agent: {
        ...agent,
        services: { datasources: { warehouse: { type: 'sqlite', uri: 'warehouse.db', pool_size: 1 } } },
      },
      validation: { sample_rows: 1000 },
    });
    const rules = [
      { type: 'not_null', column: 'id' },
      { type: 'unique', column: 'note' },
      { type: 'accepted_values', column: 'note', values: ['a'] },
      { type: 'sql', sql: 'SELECT note FROM {{ table }}' },
    ];
    const report = await bench.check([target], { rules });
    expect(report.checks.filter(({ status }) => status === 'failed')).toHaveLength(rules.length);
    expect(JSON.stringify(report)).toContain('[redacted]');
    expect(leakIn([report, buildRetryPrompt(report)])).toBeUndefined();
  });

  it("is masked in a model's unreadable replies and errors", async () => {
    const replies = [...around(200).map((n) => ({ text: at(n) })), ...around(500).map((n) => new Error(at(n)))];
    let reply;
    const model = { generate: async () => (reply instanceof Error ? Promise.reject(reply) : reply) };
    const biPlatforms = { bi: { getDataset: async (id) => ({ id }) } };
    const files = { ...noBundledModel, ...skill('bi-validation', {}) };
    const bench = await workbench({ agent, files, model, biPlatforms });
    for (reply of replies) {
      const report = await bench.check([{ type: 'dataset', platform: 'bi', dataset_id: 1 }]);
      expect([report.status, leakIn(report)]).toEqual(['inconclusive', undefined]);
    }
  });
});
