// An agent submits an Airflow DAG. It parses, and its run is even green, but a task in it fails. The hook triggers
// the DAG, finds the task and its exception, and runs the repaired DAG once more.
//
//   npm run build && npx tsx examples/scheduler.ts
import assert from 'node:assert/strict';
import { openProject, ValidationHook } from 'validation-hook';
import { startAirflow } from './support/airflow-stand-in.js';

const airflow = await startAirflow();
const entry = { type: 'airflow', api_base_url: airflow.url, username: 'admin', password: 'example-password' };
const project = await openProject({
  // With no folders of your own, only the bundled skills apply.
  config: { agent: { services: { schedulers: { airflow: entry } }, skills: { directories: [] } } },
});

try {
  const hook = new ValidationHook({ project, agent: 'scheduler' });
  const prompts: string[] = [];

  // A script plays the agent here. A real one would hand `prompt` to its model.
  const outcome = await hook.run('Sum the orders every day at 06:00.', (prompt, { attempt }) => {
    console.log(`\n--- Prompt for attempt ${attempt} ---\n${prompt}`);
    prompts.push(prompt);
    airflow.dags.set('daily_orders', { column: attempt === 1 ? 'total' : 'amount' });
    const target = { type: 'scheduler_job', platform: 'airflow', job_id: 'daily_orders' };
    hook.onToolEnd({ tool: 'submit_job', input: {}, result: { deliverable_target: target } });
    return 'The job is scheduled.';
  });

  console.log(`\n--- Outcome: ${outcome.stopReason}, after ${outcome.attempts} attempts ---`);
  for (const { status, name, message = '' } of outcome.validationReport.checks) {
    console.log(status.padEnd(8), name.padEnd(20), message);
  }

  assert.match(prompts[1] ?? '', /task load failed: KeyError: 'total'/);
  assert.equal(outcome.stopReason, 'passed');
  assert.equal(outcome.attempts, 2);
  assert.equal(airflow.runs.size, 2, 'one run for each delivery');
} finally {
  await project.close();
  airflow.close();
}
