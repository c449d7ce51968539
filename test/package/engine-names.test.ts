import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { ROOT } from '../support/locations.js';

const SRC = join(ROOT, 'src');
const ENGINE = /sqlite|postgres|mysql|mariadb|duckdb|clickhouse|snowflake|bigquery|databricks|trino|redshift/i;

/** Comments are left out, as they decide nothing. */
function namesEngine(source) {
  const file = ts.createSourceFile('file.ts', source, ts.ScriptTarget.Latest);
  return ENGINE.test(ts.createPrinter({ removeComments: true }).printFile(file));
}

it('at most four files outside src/engines name an engine', () => {
  const naming = readdirSync(SRC, { recursive: true })
    .filter((file) => file.endsWith('.ts') && !file.startsWith(`engines${sep}`))
    .map((file) => [file, readFileSync(join(SRC, file), 'utf8')])
    .filter(([, source]) => ENGINE.test(source) && namesEngine(source))
    .map(([file]) => file);
  expect(naming.length, naming.join(', ')).toBeLessThanOrEqual(4);
});

it('would see a branch or an import', () => {
  expect(namesEngine("if (database.dialect === 'mysql') stop();")).toBe(true);
  expect(namesEngine("import { x } from '../engines/postgres/syntax.js';")).toBe(true);
  expect(namesEngine('// As in MySQL.\nstop();')).toBe(false);
});
