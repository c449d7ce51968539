import { openProject, type ProjectOptions } from '../project/open-project.js';
import type { Project } from '../project/project.js';

const INTERRUPTED = 130;

/** Opens the project for one command. Ctrl-C aborts the work, so queries and playbooks stop before we exit. */
export async function withProject(
  options: ProjectOptions,
  work: (project: Project, signal: AbortSignal) => Promise<number>,
): Promise<number> {
  const project = await openProject(options);
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await work(project, controller.signal);
  } catch (error) {
    if (controller.signal.aborted) return INTERRUPTED;
    throw error;
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    await project.close();
  }
}
