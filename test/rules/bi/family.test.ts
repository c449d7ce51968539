import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { biRules, biRuleSchemas } from '../../../src/rules/bi/family.js';
import { contextFor, openGrafana, openSuperset } from '../../connectors/bi/open-bi.js';
import { sqlPanel } from '../../support/grafana-server.js';
import { layoutOf } from '../../support/superset-server.js';

const LINKED = { type: 'charts_linked' };
const RUN = { type: 'charts_run' };
const dashboard = (dashboardId) => ({ type: 'dashboard', platform: 'bi', dashboardId });
const chart = (chartId) => ({ type: 'chart', platform: 'bi', chartId });
const outcomes = (checks) =>
  checks.map((check) => `${check.name} ${check.observed?.chart_id} ${check.status} ${check.severity}`);

function evaluate(written, target, context) {
  const rules = written
    .map((rule) => z.discriminatedUnion('type', biRuleSchemas).parse(rule))
    .filter((rule) => biRules.appliesTo(rule, { target }))
    .map((rule) => ({
      rule,
      name: biRules.defaultName(rule),
      severity: rule.severity ?? 'blocking',
      source: 'config',
    }));
  return biRules.evaluate(rules, { target }, context);
}

describe('the BI rules', () => {
  it('give each chart of a dashboard its own checks', async () => {
    const { server, client } = await openSuperset();
    server.addChart(1);
    server.addChart(2, { name: 'Profit', params: { x_axis: 'region', metrics: ['profit'] } });
    server.addChart(3, { datasetId: 2 });
    server.addChart(4, { vizType: 'deck_hex' });
    server.addChart(5);
    server.addDashboard(9, [1, 2, 3, 4, 5], { layout: layoutOf(1, 2, 3, 4, 5, 6) });
    server.intercept = ({ path }) => (path.endsWith('/chart/5') ? { status: 403, json: {} } : undefined);
    const checks = await evaluate([LINKED, RUN], dashboard('9'), contextFor(client));
    expect(outcomes(checks)).toEqual([
      ...[1, 2, 3, 4, 5].map((id) => `charts_linked ${id} passed blocking`),
      'charts_linked 6 failed blocking',
      'charts_run 1 passed blocking',
      'charts_run 2 failed blocking',
      'charts_run 3 failed advisory',
      'charts_run 4 skipped blocking',
      'charts_run 5 error blocking',
      'charts_run 6 skipped blocking',
    ]);
    expect(checks[7].message).toBe(`Chart 2 "Profit" does not run: Error: Metric 'profit' does not exist.`);
  });

  it.each([[[LINKED]], [[RUN]], [[LINKED, RUN]], [[{ ...LINKED, severity: 'advisory' }, RUN]]])(
    'block a dashboard that has only text, once, under %j',
    async (rules) => {
      const { server, client } = await openGrafana();
      server.addDashboard('d', [{ id: 1, type: 'text' }]);
      const checks = await evaluate(rules, dashboard('d'), contextFor(client));
      expect(checks.filter(({ status, severity }) => status === 'failed' && severity === 'blocking')).toMatchObject([
        { message: expect.stringContaining('has no chart') },
      ]);
    },
  );

  it.each([
    ['warn', 'failed advisory'],
    ['fail', 'failed blocking'],
    ['pass', 'passed blocking'],
  ])('count a lone NULL as no data under on_empty %s', async (onEmpty, outcome) => {
    const { server, client } = await openSuperset();
    server.addChart(1, { vizType: 'big_number_total', datasetId: 2, params: { metric: 'revenue' } });
    const checks = await evaluate([LINKED, { ...RUN, onEmpty }], chart('1'), contextFor(client));
    expect(outcomes(checks)).toEqual([`charts_run 1 ${outcome}`]);
  });

  it("report a client's warning as advisory, and an unknown state as an error", async () => {
    const results = [{ columns: ['a'], rows: [[0]], rowCount: 1 }];
    const answers = { 1: { state: 'ran', results, warning: 'a filter is ignored' }, 2: { state: 'ok' } };
    const context = contextFor({ getChartData: ({ chartId }) => answers[chartId] });
    const checks = await Promise.all(['1', '2', '3'].map((id) => evaluate([RUN], chart(id), context)));
    expect(outcomes(checks.flat())).toEqual([
      'charts_run 1 failed advisory',
      'charts_run 2 error blocking',
      'charts_run 3 failed blocking',
    ]);
  });

  it('do not pass a dashboard of which no chart could be run, and count those that were', async () => {
    const { server, client } = await openGrafana();
    const inBrowser = sqlPanel(1, 'select 1', { datasource: { uid: 'sheets' } });
    server.addDashboard('none', [inBrowser, { id: 2, type: 'grafana-clock-panel' }]);
    server.addDashboard('some', [inBrowser, sqlPanel(2, 'select 1'), sqlPanel(3, 'select 1')]);
    const context = contextFor(client);
    expect(await evaluate([RUN], dashboard('none'), context)).toMatchObject([
      { status: 'skipped' },
      { status: 'error', severity: 'blocking', observed: { chart_count: 1, charts_run: 0 } },
    ]);
    expect(await evaluate([RUN], dashboard('some'), context)).toHaveLength(3);
    expect(context.warnings).toEqual([expect.stringContaining('Only 2 of the 3 charts of dashboard some')]);
  });

  it('fail a dashboard whose variable is broken, though no chart uses it, and run each variable once', async () => {
    const { server, state, client } = await openGrafana();
    const variables = [
      { name: 'id', type: 'query', query: 'select id from orders' },
      { name: 'unused', type: 'query', query: 'select area from orders' },
    ];
    server.addDashboard(
      'd',
      [1, 2, 3].map((id) => sqlPanel(id, 'select $id')),
      { variables },
    );
    const checks = await evaluate([RUN], dashboard('d'), contextFor(client, { settings: { concurrency: 1 } }));
    expect(checks.map(({ status }) => status)).toEqual(['passed', 'passed', 'passed', 'failed']);
    expect(checks[3].message).toContain('the variable $unused is broken');
    expect(state.queries).toHaveLength(5);
  });

  it('run a chart once in a validation, and again in the next', async () => {
    const { server, state, client } = await openSuperset();
    server.addChart(1);
    for (const id of [8, 9]) server.addDashboard(id, [1]);
    const context = contextFor(client);
    await Promise.all([chart('1'), dashboard('8'), dashboard('9')].map((target) => evaluate([RUN], target, context)));
    expect(state.queries).toHaveLength(1);
    await evaluate([RUN], chart('1'), contextFor(client));
    expect(state.queries).toHaveLength(2);
  });

  it('keep apart panels that have one id on two dashboards', async () => {
    const { server, client } = await openGrafana();
    server.addDashboard('good', [sqlPanel(1, 'select 1')]);
    server.addDashboard('bad', [sqlPanel(1, 'select area')]);
    const context = contextFor(client);
    expect(await evaluate([RUN], dashboard('good'), context)).toMatchObject([{ status: 'passed' }]);
    expect(await evaluate([RUN], dashboard('bad'), context)).toMatchObject([{ status: 'failed' }]);
  });

  it('hold queries to the concurrency setting across dashboards', async () => {
    let [running, most] = [0, 0];
    const client = {
      getDashboard: (id) => ({ id, charts: ['1', '2', '3'].map((id) => ({ id })) }),
      async getChartData() {
        most = Math.max(most, ++running);
        await setImmediate();
        running--;
        return { state: 'unsupported', reason: 'none' };
      },
    };
    const context = contextFor(client, { settings: { concurrency: 2 } });
    const checks = await Promise.all(['a', 'b', 'c'].map((id) => evaluate([RUN], dashboard(id), context)));
    expect([checks.flat().filter(({ status }) => status === 'skipped').length, most]).toEqual([9, 2]);
  });
});
