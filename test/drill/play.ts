import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openProject, ValidationHook } from 'validation-hook';
import { stringify } from 'yaml';
import { writeFiles } from '../support/write-files.js';
import { seededRandom } from './random.js';

const CHECKS_OFF = {
  skill_validators_enabled: false,
  on_error: 'warn',
  rules: [],
  scheduler: { trigger: false, parse_timeout_seconds: 1 },
};

/** Stages one version of a delivery, and sends it through the public API. Both versions draw the same random data. */
export async function play(fault, place, { faulty, seed, checksOff }) {
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-drill-'));
  const cleanUps = [() => rmSync(folder, { recursive: true, force: true })];
  const onEnd = (cleanUp) => cleanUps.unshift(cleanUp);
  async function open() {
    const project = await openProject({ cwd: folder, home: folder });
    onEnd(() => project.close());
    return project;
  }
  try {
    const random = seededRandom(`${seed} ${fault.name} ${place}`);
    const {
      services,
      models,
      files,
      act,
      onEvent,
      attempts = 1,
      restarts,
      ...stage
    } = await fault.stage({ place, faulty, random, onEnd });
    const validation = { ...stage.validation, max_retries: attempts, ...(checksOff && CHECKS_OFF) };
    writeFiles(folder, { ...files, 'agent.yml': stringify({ agent: { services, models, validation } }) });
    const project = await open();
    let hook = new ValidationHook({ project, agent: 'gen_job', onEvent });
    if (!restarts) return await hook.run('Deliver it.', (_, { attempt }) => act(hook, { attempt, folder, project }));

    await hook.onStart();
    for (let attempt = 1; ; attempt++) {
      const output = await act(hook, { attempt, folder, project });
      hook = new ValidationHook({ project: await open(), state: JSON.stringify(hook) });
      const step = await hook.endAttempt({ output });
      if (step.kind === 'done') return step.outcome;
    }
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}
