import { describe, expect, it } from 'vitest';
import { checkBiTargets } from '../../src/checks/bi.js';
import { contextFor, openSuperset } from '../connectors/bi/open-bi.js';
import { checkContext } from '../support/check-context.js';
import { layoutOf } from '../support/superset-server.js';

const platform = 'superset';
const dashboard = (dashboardId) => ({ type: 'dashboard', platform, dashboardId });
const chart = (chartId, dashboardId) => ({ type: 'chart', platform, chartId, dashboardId });
const dataset = (datasetId) => ({ type: 'dataset', platform, datasetId });
const outcomes = (checks) => checks.map(({ name, status }) => `${name} ${status}`);

async function salesDashboard() {
  const { server, client } = await openSuperset();
  for (const id of [1, 2, 3]) server.addChart(id);
  server.addDashboard(5, [1], { slug: 'sales', layout: layoutOf(1, 2) });
  return { server, check: (...targets) => checkBiTargets(targets, contextFor(client)) };
}

describe('checkBiTargets', () => {
  it('passes what exists, on the very targets given, and fetches a dashboard once', async () => {
    const { server, check } = await salesDashboard();
    const targets = [dashboard('sales'), chart('1', 'sales'), dataset('1')];
    const checks = await check(...targets);
    expect(outcomes(checks)).toEqual([
      'dashboard_exists passed',
      'chart_exists passed',
      'chart_on_dashboard passed',
      'dataset_exists passed',
    ]);
    expect(checks.map(({ target }) => targets.indexOf(target))).toEqual([0, 1, 1, 2]);
    expect(server.requests.filter(({ path }) => path.endsWith('/sales'))).toHaveLength(1);
  });

  it('fails what is missing', async () => {
    const { check } = await salesDashboard();
    const checks = await check(dashboard('9'), chart('9', '5'), dataset('9'));
    expect(outcomes(checks)).toEqual(['dashboard_exists failed', 'chart_exists failed', 'dataset_exists failed']);
    expect(checks[0].message).toMatch(/Dashboard 9 was not found.*may not see it/);
  });

  it.each([
    [chart('2', '5'), 'placeholder'],
    [chart('3', '5'), 'Chart 3 is not on dashboard 5. Add it'],
    [chart('1', '9'), 'Dashboard 9, which chart 1 should be on, was not found'],
  ])('fails %j, which is not on its dashboard', async (target, words) => {
    const checks = await (await salesDashboard()).check(target);
    expect(outcomes(checks)).toEqual(['chart_exists passed', 'chart_on_dashboard failed']);
    expect(checks[1].message).toContain(words);
  });

  it('gives errors when the server is dead, or the platform unknown', async () => {
    const { server, check } = await salesDashboard();
    server.intercept = () => ({ drop: true });
    expect(outcomes(await check(dashboard('5'), chart('1', '5')))).toEqual([
      'dashboard_exists error',
      'chart_exists error',
    ]);
    const context = checkContext({ services: { bi: () => Promise.reject(new Error('No such platform')) } });
    expect(await checkBiTargets([dataset('1')], context)).toMatchObject([
      { status: 'error', message: 'No such platform' },
    ]);
  });
});

describe("with a user's own client", () => {
  it.each([
    [null, 'failed'],
    [false, 'error'],
    [{ error: 'not found' }, 'error'],
    [{ id: 1, name: null }, 'passed'],
  ])('reads the answer %j as %s', async (answer, status) => {
    expect(await checkBiTargets([dataset('1')], contextFor({ getDataset: () => answer }))).toMatchObject([{ status }]);
  });

  it('stops a call that never ends', async () => {
    let given;
    const client = { getDataset: (_, signal) => new Promise(() => (given = signal)) };
    const checks = await checkBiTargets([dataset('1')], contextFor(client, { settings: { httpTimeoutSeconds: 0.01 } }));
    expect(checks).toMatchObject([{ status: 'error', message: expect.stringContaining('timed out') }]);
    expect(given.aborted).toBe(true);
  });

  it("throws the caller's abort", async () => {
    const controller = new AbortController();
    const client = { getDataset: () => new Promise(() => controller.abort(new Error('stop'))) };
    await expect(checkBiTargets([dataset('1')], contextFor(client, { signal: controller.signal }))).rejects.toThrow(
      'stop',
    );
  });
});
