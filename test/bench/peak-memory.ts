import { execFileSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { median } from './measure.js';

const PACKAGE = new URL('../../dist/index.js', import.meta.url).href;

// Linux keeps each process's peak as VmHWM. The children are those of SQLite and DuckDB, which end with the project.
const REPORT = `
  const { readFileSync } = await import('node:fs');
  const children = readFileSync('/proc/self/task/' + process.pid + '/children', 'utf8').split(' ').filter(Boolean);
  const peaks = ['self', ...children].map((pid) => /VmHWM:\\s*(\\d+)/.exec(readFileSync('/proc/' + pid + '/status', 'utf8'))[1]);
  console.log(peaks.reduce((sum, kib) => sum + Number(kib), 0) / 1024);`;

/** The peak resident MiB of a fresh Node process and its children. `work` is code that has `project` and the package's `api`. */
export function peakMemory(config, work) {
  const program = `import * as api from ${JSON.stringify(PACKAGE)};
    const project = await api.openProject({ config: ${JSON.stringify(config)}, home: process.cwd() });
    ${work};
    ${REPORT}
    await project.close();`;
  const once = () =>
    Number(
      execFileSync(process.execPath, ['--input-type=module'], { input: program, cwd: tmpdir(), encoding: 'utf8' }),
    );
  return median([once(), once(), once()]);
}
