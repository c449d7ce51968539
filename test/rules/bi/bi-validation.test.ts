import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openProject, ValidationHook } from '../../../src/index.js';
import { openGrafana, openSuperset } from '../../connectors/bi/open-bi.js';
import { sqlPanel } from '../../support/grafana-server.js';
import { layoutOf } from '../../support/superset-server.js';
import { tempFolder } from '../../support/temp-folder.js';

async function hookFor(entry, { files, ...options } = {}) {
  const cwd = tempFolder(files);
  const config = { agent: { services: { bi_platforms: { reports: entry } } } };
  const project = await openProject({ config, cwd, home: cwd, env: {}, ...options });
  onTestFinished(() => project.close());
  const hook = new ValidationHook({ project, agent: 'any_agent' });
  const deliver = (target) =>
    hook.onToolEnd({ tool: 'save', result: { deliverable_target: { platform: entry.type, ...target } } });
  return { hook, deliver };
}

describe('the bundled bi-validation skill', () => {
  it('sends an agent back until its dashboard works', async () => {
    const { server, state } = await openSuperset();
    const { hook, deliver } = await hookFor(server.config);
    const prompts = [];
    const outcome = await hook.run('Build a sales dashboard', (prompt, { attempt }) => {
      prompts.push(prompt);
      state.queries.length = 0;
      server.addChart(1, attempt === 1 ? { params: { x_axis: 'region', metrics: ['profit'] } } : {});
      server.addChart(2, { datasetId: 2 });
      server.addDashboard(5, attempt === 1 ? [1] : [1, 2], { layout: layoutOf(1, 2) });
      deliver({ type: 'dashboard', dashboard_id: 5 });
      deliver({ type: 'chart', chart_id: 1 });
      return 'Done.';
    });
    expect(prompts[1]).toContain("Metric 'profit' does not exist");
    expect(prompts[1]).toContain('Chart 2 is not linked');
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
    expect(outcome.validationReport.checks.filter(({ status }) => status === 'failed')).toMatchObject([
      { name: 'charts_run', severity: 'advisory', source: 'skill:bi-validation', observed: { chart_id: '2' } },
    ]);
    expect(state.queries).toHaveLength(2);
  });

  it('does not pass an agent that only apologises for a broken panel, and passes it once repaired', async () => {
    const { server } = await openGrafana();
    const { hook, deliver } = await hookFor(server.config);
    const prompts = [];
    const outcome = await hook.run('Build a sales dashboard', (prompt, { attempt }) => {
      prompts.push(prompt);
      if (attempt === 2) return 'Sorry.';
      const hidden = sqlPanel(2, `select ${attempt === 1 ? 'profit' : 'amount'} from orders`);
      const row = { id: 3, type: 'row', collapsed: true, panels: [hidden] };
      server.addDashboard('d', [sqlPanel(1, 'select count(*) from orders'), row]);
      if (attempt === 1) deliver({ type: 'dashboard', dashboard_id: 'd' });
      return 'Done.';
    });
    expect(prompts.slice(1)).toEqual(Array(2).fill(expect.stringMatching(/Chart 2 .*no such column: profit/)));
    expect(outcome).toMatchObject({ success: true, attempts: 3 });
  });

  it('lists a chart that the API cannot run as skipped, with the reason', async () => {
    const { server } = await openSuperset();
    server.addChart(1, { vizType: 'deck_scatter' });
    const { hook, deliver } = await hookFor(server.config);
    deliver({ type: 'chart', chart_id: 1 });
    deliver({ type: 'dataset', dataset_id: 1 });
    const report = await hook.onEnd();
    expect(report.status).toBe('passed');
    expect(report.checks.find(({ name }) => name === 'charts_run')).toMatchObject({
      status: 'skipped',
      message: expect.stringContaining('only a browser'),
    });
  });

  it.each([
    [{ type: 'dashboard', dashboard_id: 9 }, 'dashboard_exists'],
    [{ type: 'dataset', dataset_id: 9 }, 'dataset_exists'],
    [{ type: 'chart', chart_id: 1, dashboard_id: 5 }, 'chart_on_dashboard'],
  ])('runs no query and asks no model about %j, which fails %s', async (target, name) => {
    const { server, state } = await openSuperset();
    server.addChart(1);
    server.addDashboard(5);
    const model = { generate: vi.fn() };
    const { hook, deliver } = await hookFor(server.config, { model });
    deliver(target);
    const report = await hook.onEnd();
    expect(report.checks.filter(({ status }) => status === 'failed')).toMatchObject([{ name, severity: 'blocking' }]);
    expect(state.queries).toEqual([]);
    expect(model.generate).not.toHaveBeenCalled();
  });

  it('spends no retry on bad credentials, and does not show them', async () => {
    const { server } = await openGrafana();
    server.intercept = ({ headers }) => ({ status: 401, json: { message: `Invalid key: ${headers.authorization}` } });
    const { hook, deliver } = await hookFor(server.config);
    const outcome = await hook.run('Build it', () => deliver({ type: 'dashboard', dashboard_id: 'd' }));
    expect(outcome).toMatchObject({ success: false, stopReason: 'inconclusive', attempts: 1 });
    expect(JSON.stringify(outcome)).toContain('Invalid key');
    expect(JSON.stringify(outcome)).not.toContain(server.config.api_key);
  });

  it('then lets a model read the charts and judge them', async () => {
    const { server } = await openGrafana();
    server.addDashboard('d', [sqlPanel(1, 'select count(*) as revenue from orders')]);
    const seen = [];
    const model = {
      async generate({ messages }) {
        if (messages.at(-1).role !== 'tool')
          return { text: '', toolCalls: [{ id: 'a', name: 'get_chart', input: { chart_id: '1' } }] };
        seen.push(messages.at(-1).text);
        return { text: '```json\n{"checks": [{"name": "sums_revenue", "passed": false}]}\n```' };
      },
    };
    const { hook, deliver } = await hookFor(server.config, { model });
    deliver({ type: 'dashboard', dashboard_id: 'd' });
    const report = await hook.onEnd();
    expect(seen).toEqual([expect.stringContaining('count(*) as revenue')]);
    expect(report.status).toBe('failed');
    expect(report.checks.at(-1)).toMatchObject({ name: 'sums_revenue', status: 'failed', severity: 'blocking' });
  });

  it("can be tightened by a project's skill, and works with a user's own client", async () => {
    const own = {
      getDashboard: async (id) => ({ id, charts: [{ id: 'a' }] }),
      getChartData: async () => ({ state: 'ran', results: [{ columns: ['n'], rows: [], rowCount: 0 }] }),
    };
    const skill = `---
name: no-empty-charts
description: Every chart has data.
kind: validator
mode: rules
severity: blocking
rules: [{ type: charts_run, on_empty: fail }]
---
`;
    const files = { '.datus/skills/no-empty-charts/SKILL.md': skill };
    const { hook, deliver } = await hookFor({ type: 'metabase' }, { files, biPlatforms: { metabase: own } });
    deliver({ type: 'dashboard', dashboard_id: 'd' });
    expect((await hook.onEnd()).status).toBe('failed');
  });
});
