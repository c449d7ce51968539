import type { DbtCoverage } from '../../lint/lint-dbt.js';
import { oneLine, plural } from '../../support/text.js';
import type { Style } from './style.js';
import { wrap } from './wrap.js';

export function coverageLines(coverage: DbtCoverage | undefined, { width }: Style): string[] {
  if (!coverage) return [];
  const { covered, tests, from, uncovered } = coverage;
  const origin = from === 'manifest' ? 'the manifest' : 'the YAML';
  return [
    `  ${covered.toLocaleString('en-US')} of ${plural(tests, 'test')} in ${origin} can be run.${uncovered.length > 0 ? ' The rest:' : ''}`,
    ...uncovered.flatMap((rest) =>
      wrap('    ', oneLine(`${rest.tests} ${rest.kind}, such as ${rest.example}: ${rest.reason}`), width),
    ),
  ];
}
