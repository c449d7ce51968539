import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ValidationHook } from '../../hook/validation-hook.js';
import type { Project } from '../../project/project.js';
import { plural } from '../../support/text.js';
import { DATABASE, SCENES, SCRIPT, SEED, type Scene } from '../demo/story.js';
import { EXIT } from '../exit-codes.js';
import { styleFor } from '../output/style.js';
import { textReport } from '../output/text-report.js';
import { wrap } from '../output/wrap.js';
import { withProject } from '../with-project.js';
import { writeNewFile } from '../write-new-file.js';

const SCRIPT_TIMEOUT_MS = 60_000;

const say = (...lines: string[]): boolean => process.stdout.write(`${lines.join('\n')}\n`);

async function runScript(folder: string, sql: string, signal?: AbortSignal): Promise<void> {
  await promisify(execFile)(process.execPath, ['--eval', SCRIPT, join(folder, DATABASE), sql], {
    signal,
    timeout: SCRIPT_TIMEOUT_MS,
  });
}

async function play(scene: Scene, folder: string, project: Project, signal: AbortSignal): Promise<number> {
  const style = styleFor(process.stdout);
  const quote = (text: string): string[] =>
    wrap('', text.trimEnd(), style.width - 4).map((line) => `  ${style.dim('|')} ${line}`.trimEnd());
  say('', style.bold(`== ${scene.title}`), '', style.bold(scene.file.path), ...quote(scene.file.text));
  say('', ...wrap(`${style.bold('Task')} `, scene.task, style.width));

  const hook = new ValidationHook({
    project,
    onEvent(event) {
      if (event.type === 'validation_end') say('', textReport(event.report, style).trimEnd());
      // One prompt shows what they look like.
      if (event.type === 'retry' && scene === SCENES[0])
        say('', style.bold('The retry prompt'), ...quote(event.prompt));
    },
  });
  const outcome = await hook.run(
    scene.task,
    async (_prompt, { attempt }) => {
      const step = scene.attempts[attempt - 1] ?? { sql: '', says: 'My script ends here.' };
      say('', style.bold(`Attempt ${attempt}`), ...wrap('  its script runs: ', step.sql, style.width));
      await runScript(folder, step.sql, signal);
      say(...wrap('  it says: ', `"${step.says}"`, style.width));
      return step.says;
    },
    { signal },
  );
  say('', `Outcome: ${outcome.stopReason} after ${plural(outcome.attempts, 'attempt')}.`);
  return EXIT[outcome.validationReport.status];
}

export async function run(): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-demo-'));
  try {
    const opening =
      'The agent here is scripted, so no model or key is needed. It writes through a program of its own, and reports nothing. The database and the checks are real.';
    say(...wrap('', opening, styleFor(process.stdout).width));
    await runScript(folder, SEED);
    for (const scene of SCENES) {
      writeNewFile(join(folder, scene.file.path), scene.file.text);
      // Its own home too, so that the user's skills and config stay out of it.
      const code = await withProject({ cwd: folder, home: folder }, (project, signal) =>
        play(scene, folder, project, signal),
      );
      if (code !== EXIT.passed) return code;
    }
    say('Next: validation-hook init');
    return EXIT.passed;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
