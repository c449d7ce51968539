import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openProject } from 'validation-hook';
import { throwawayDatabase } from '../support/engines.js';

/** The rows that `measure` gives on an empty database, or one that says that `name` was skipped. */
export async function* onDatabase(engine, name, measure) {
  const db = await throwawayDatabase(engine).catch((error) => {
    if (error.code !== 'ECONNREFUSED') throw error;
  });
  if (!db) return yield { name, skipped: 'no server' };
  try {
    yield* measure(db);
  } finally {
    await db.close();
  }
}

export async function withProject(db, validation, work) {
  const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-bench-'));
  const config = { agent: { services: { datasources: { warehouse: db.entry } }, validation } };
  const project = await openProject({ config, cwd, home: cwd });
  try {
    return await work(project);
  } finally {
    await project.close();
    rmSync(cwd, { recursive: true, force: true });
  }
}
