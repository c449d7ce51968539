import { onTestFinished } from 'vitest';
import { openProject, ValidationHook } from '../../../src/index.js';
import { startAirflow } from '../../connectors/scheduler/open-scheduler.js';
import { tempFolder } from '../../support/temp-folder.js';

export const BROKEN = { tasks: [{ id: 'extract' }, { id: 'load', fails: 'KeyError: amount' }, { id: 'report' }] };

export const checkOf = (report, name) => report.checks.find((check) => check.name === name);

export function deliver(hook, jobId = 'orders', platform = 'prod') {
  hook.onToolEnd({
    tool: 'submit_job',
    result: { deliverable_target: { type: 'scheduler_job', platform, job_id: jobId } },
  });
}

/** A hook on a project of its own. `validate` delivers a job and gives the report. */
export async function jobHook({ services, scheduler, ...options }) {
  const cwd = tempFolder();
  const config = { agent: { services, validation: { scheduler } } };
  const project = await openProject({ config, cwd, home: cwd, env: {}, ...options });
  onTestFinished(() => project.close());
  const hook = new ValidationHook({ project, agent: 'scheduler' });
  return {
    hook,
    restore: (state) => new ValidationHook({ project, state: JSON.stringify(state) }),
    validate(jobId) {
      deliver(hook, jobId);
      return hook.onEnd();
    },
  };
}

export async function airflowHook(version, scheduler, options) {
  const server = await startAirflow(version);
  const hooked = await jobHook({ services: { schedulers: { prod: server.config } }, scheduler, ...options });
  return { server, state: server.state, ...hooked };
}
