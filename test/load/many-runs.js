// Prints the heap in MiB after a warm-up and 5,000 runs later. Needs --expose-gc. Argument: a datasource entry as JSON.
import assert from 'node:assert/strict';
import { tmpdir } from 'node:os';
import { openProject, ValidationHook } from 'validation-hook';

const entry = JSON.parse(process.argv[2]);
const rules = [
  { type: 'not_null', column: 'id' },
  { type: 'pattern_match', where: 'task_summary', pattern: 'done' },
];
const model = { generate: async () => ({ text: '{"checks": [{"name": "fine", "passed": true}]}' }) };
const config = {
  agent: { services: { datasources: { db: entry } }, skills: { directories: [] }, validation: { rules } },
};
const project = await openProject({ config, cwd: tmpdir(), model });
const { signal } = new AbortController();

async function heapAfter(runs) {
  for (let done = 0; done < runs; done += 10) {
    const batch = Array.from({ length: 10 }, () => {
      const hook = new ValidationHook({ project });
      return hook.run(`Load ${done}`, () => (hook.addTargets([{ type: 'table', table: 't' }]), 'done'), { signal });
    });
    for (const outcome of await Promise.all(batch)) assert.ok(outcome.success);
  }
  globalThis.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

console.log(JSON.stringify({ early: await heapAfter(2000), late: await heapAfter(5000) }));
await project.close();
