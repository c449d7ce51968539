import { homedir } from 'node:os';
import { lintFiles } from '../../lint/lint-files.js';
import { EXIT } from '../exit-codes.js';
import { jsonOutput } from '../output/json.js';
import { lintJson, lintText } from '../output/lint-report.js';
import { styleFor } from '../output/style.js';

interface ValidateOptions {
  config?: string;
  dbt?: string;
  strict?: boolean;
  format: 'text' | 'json';
}

export async function run(paths: string[], { config, dbt, strict, format }: ValidateOptions): Promise<number> {
  const result = await lintFiles(paths, { config, dbt, strict, cwd: process.cwd(), home: homedir(), env: process.env });
  process.stdout.write(format === 'json' ? jsonOutput(lintJson(result)) : lintText(result, styleFor(process.stdout)));
  return result.passed ? EXIT.passed : EXIT.failed;
}
