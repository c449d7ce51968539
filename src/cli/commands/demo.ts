import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ValidationHook } from '../../hook/validation-hook.js';
import type { Project } from '../../project/project.js';
import { ValidationHookError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { databaseTools } from '../../tools/for-project.js';
import { ATTEMPTS, CONFIG, SEED, SKILL, TASK } from '../demo/story.js';
import { EXIT } from '../exit-codes.js';
import { styleFor } from '../output/style.js';
import { textReport } from '../output/text-report.js';
import { wrap } from '../output/wrap.js';
import { withProject } from '../with-project.js';
import { writeNewFile } from '../write-new-file.js';

async function play(project: Project, signal: AbortSignal): Promise<number> {
  const style = styleFor(process.stdout);
  const say = (...lines: string[]): boolean => process.stdout.write(`${lines.join('\n')}\n`);
  const quote = (text: string): string[] =>
    wrap('', text.trimEnd(), style.width - 4).map((line) => `  ${style.dim('|')} ${line}`.trimEnd());
  const tool = databaseTools(project).find(({ name }) => name === 'execute_ddl')!;
  const seeded = await tool.execute({ sql: SEED }, { signal });
  if (!seeded.success) throw new ValidationHookError('query', `The demo's database could not be made: ${seeded.error}`);

  say(
    ...wrap(
      '',
      'The agent here is scripted, so no model or key is needed. The database and the checks are real.',
      style.width,
    ),
  );
  say(
    '',
    style.bold('.datus/skills/finance-checks/SKILL.md'),
    ...quote(SKILL),
    '',
    ...wrap(`${style.bold('Task')} `, TASK, style.width),
  );

  const hook = new ValidationHook({
    project,
    onEvent(event) {
      if (event.type === 'validation_end') say('', textReport(event.report, style).trimEnd());
      if (event.type === 'retry') say('', style.bold('The retry prompt'), ...quote(event.prompt));
    },
  });
  const outcome = await hook.run(
    TASK,
    async (_prompt, { attempt }) => {
      const step = ATTEMPTS[attempt - 1] ?? { sql: [], says: 'My script ends here.' };
      say('', style.bold(`Attempt ${attempt} (scripted agent)`));
      for (const sql of step.sql) {
        say(...wrap(`  ${tool.name}: `, sql, style.width));
        hook.onToolEnd({ tool: tool.name, input: { sql }, result: await tool.execute({ sql }, { signal }) });
      }
      say(...wrap('  says: ', `"${step.says}"`, style.width));
      return step.says;
    },
    { signal },
  );
  say('', `Outcome: ${outcome.stopReason} after ${plural(outcome.attempts, 'attempt')}.`, 'Next: validation-hook init');
  return EXIT[outcome.validationReport.status];
}

export async function run(): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-demo-'));
  try {
    writeNewFile(join(folder, 'agent.yml'), CONFIG);
    writeNewFile(join(folder, '.datus', 'skills', 'finance-checks', 'SKILL.md'), SKILL);
    // Its own home too, so that the user's skills and config stay out of it.
    return await withProject({ cwd: folder, home: folder }, play);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
