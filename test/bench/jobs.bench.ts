import assert from 'node:assert/strict';
import { openProject, ValidationHook } from '../../src/index.js';
import { airflowServer } from '../support/airflow-server.js';
import { median, timeSideBySide } from './measure.js';

const JOB_MS = 1000;

export default async function* jobsBench() {
  for (const version of [2, 3]) {
    const server = await airflowServer({ version });
    const agent = { services: { schedulers: { airflow: server.config } }, skills: { directories: [] } };
    const project = await openProject({ config: { agent }, env: {} });
    const delays = [];

    async function validate(count) {
      const hook = new ValidationHook({ project, agent: 'scheduler' });
      for (let index = 0; index < count; index++) {
        server.writeDag(`job_${index}`, { tasks: [{ id: 'load', ms: JOB_MS }] });
        server.parse();
        hook.addTargets([{ type: 'scheduler_job', platform: 'airflow', job_id: `job_${index}` }]);
      }
      const { checks } = await hook.onEnd();
      if (count === 1) delays.push(Date.now() - server.state.runs.at(-1).endedAt);
      assert.equal(checks.filter(({ name, status }) => name === 'job_run' && status === 'passed').length, count);
    }

    try {
      const { one, ten } = await timeSideBySide({ one: () => validate(1), ten: () => validate(10) });
      const name = `Airflow ${version} stand-in`;
      yield {
        name: `${name}: delay after a 1 s job ends, against the job`,
        ours: median(delays),
        baseline: JOB_MS,
        atMost: 0.5,
      };
      yield { name: `${name}: 10 jobs against one`, ours: ten, baseline: one, atMost: 1.5 };
    } finally {
      await project.close();
      await server.close();
    }
  }
}
