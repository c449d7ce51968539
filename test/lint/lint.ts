import { join } from 'node:path';
import { lintFiles } from '../../src/lint/lint-files.js';
import { tempFolder } from '../support/temp-folder.js';

/** Validates a folder of `files`. `lines` has each problem as "file:line level path: message", without the folder. */
export async function lint(files, paths = ['.'], options = {}) {
  const folder = typeof files === 'string' ? files : tempFolder(files);
  const result = await lintFiles(paths, { cwd: folder, home: join(folder, 'home'), env: {}, ...options });
  const local = (text) => text.replaceAll(`${folder}/`, '');
  const problems = result.files.flatMap((file) => file.problems);
  return {
    ...result,
    folder,
    problems,
    kinds: Object.fromEntries(result.files.map(({ path, kind }) => [local(path), kind])),
    lines: problems.map(({ file, line, level, path, message }) =>
      local(`${file}:${line} ${level} ${path}: ${message}`),
    ),
  };
}

export const EVAL = `$schema: agentv-eval-v2
evalcases:
  - id: greet
    outcome: Says hello
    input_messages:
      - role: user
        content: Hi
    expected_messages:
      - role: assistant
        content: Hello
`;
