import { realpathSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { isMissing, readText } from '../../files/read-text.js';
import type { Finding } from '../../report/check.js';
import { hasCode, systemCode } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import { text } from '../../support/schema.js';
import type { RunRecord } from '../../targets/run-record.js';
import { neverSupplied } from '../conduct/common.js';
import { authorPath, workspacePath } from './container-paths.js';

export const productSchema = text
  .refine((target) => target !== 'stderr', 'the run record has no stderr; use stdout or a file')
  .default('stdout')
  .describe("stdout, or a file. /workspace/... and relative paths are in the run's workspace.");

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

function readFileProduct(target: string, path: string, workspace?: string): string | Finding {
  try {
    // A link would let the agent pass off a file of the host's as its own, and read it in the evidence.
    if (workspace && isInside(workspace, path) && !isInside(realpathSync(workspace), realpathSync(path))) {
      return { status: 'failed', message: `${target} is a link that leads out of the workspace. Write a real file.` };
    }
    return readText(path, LIMITS.dataFileBytes);
  } catch (error) {
    if (isMissing(error)) return { status: 'failed', message: `${target} does not exist.`, observed: { path } };
    // Not a file, or not text: the agent's to fix. A refusal by the system, or our size limit, is not.
    if (hasCode(error, 'config') && !/^E[A-Z]+$/.test(systemCode(error.cause) ?? '')) {
      return { status: 'failed', message: error.message };
    }
    throw error;
  }
}

/** The text that the agent produced at `target`, or why there is none. */
export function readProduct(target: string, baseDir: string, run: RunRecord): string | Finding {
  if (target === 'stdout') return run.stdout ?? neverSupplied('stdout');
  const inWorkspace = workspacePath(target);
  if (inWorkspace === undefined) return readFileProduct(target, authorPath(target, baseDir));
  if (run.workspace === undefined) return neverSupplied('workspace');

  const workspace = resolve(run.workspace);
  if (!statSync(workspace, { throwIfNoEntry: false })?.isDirectory()) {
    return { status: 'error', message: `The run's workspace ${workspace} is not a folder.` };
  }
  return readFileProduct(target, join(workspace, inWorkspace), workspace);
}
