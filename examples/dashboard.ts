// An agent builds a Superset dashboard, and every API call succeeds. Yet one chart cannot run and the other is a
// placeholder. The hook catches both, and the second attempt repairs them.
//
//   npm run build && npx tsx examples/dashboard.ts
import assert from 'node:assert/strict';
import { openProject, ValidationHook } from 'validation-hook';
import { startSuperset } from './support/superset-stand-in.js';

const superset = await startSuperset();
const entry = { type: 'superset', api_base_url: superset.url, username: 'admin', password: 'example-password' };
const project = await openProject({
  // With no folders of your own, only the bundled skills apply.
  config: { agent: { services: { bi_platforms: { superset: entry } }, skills: { directories: [] } } },
});

try {
  const hook = new ValidationHook({ project, agent: 'gen_dashboard' });
  const prompts: string[] = [];

  // A script plays the agent here. A real one would hand `prompt` to its model.
  const outcome = await hook.run(
    'Build a Sales dashboard with revenue and orders by region.',
    (prompt, { attempt }) => {
      console.log(`\n--- Prompt for attempt ${attempt} ---\n${prompt}`);
      prompts.push(prompt);
      if (attempt === 1) {
        superset.charts.set(1, { name: 'Revenue by region', metric: 'total_revenue', dashboards: [1] });
        superset.charts.set(2, { name: 'Orders by region', metric: 'count', dashboards: [] });
        superset.layout.push(1, 2);
      } else {
        superset.charts.set(1, { name: 'Revenue by region', metric: 'revenue', dashboards: [1] });
        superset.charts.set(2, { name: 'Orders by region', metric: 'count', dashboards: [1] });
      }
      const target = { type: 'dashboard', platform: 'superset', dashboard_id: 1, dashboard_name: 'Sales' };
      hook.onToolEnd({ tool: 'save_dashboard', input: {}, result: { deliverable_target: target } });
      return 'The dashboard is ready.';
    },
  );

  console.log(`\n--- Outcome: ${outcome.stopReason}, after ${outcome.attempts} attempts ---`);
  for (const { status, name, message = '' } of outcome.validationReport.checks) {
    console.log(status.padEnd(8), name.padEnd(17), message);
  }

  assert.match(prompts[1] ?? '', /Metric 'total_revenue' does not exist/);
  assert.match(prompts[1] ?? '', /Chart 2 is not linked/);
  assert.equal(outcome.stopReason, 'passed');
  assert.equal(outcome.attempts, 2);
} finally {
  await project.close();
  superset.close();
}
