// npm run drill -- [--seed N] [--place NAME]... [--fault WORDS] [--checks-off]
// npm run drill -- --model-sql DIR
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { mapConcurrently } from '../../src/support/concurrency.js';
import { groupBy } from '../../src/support/objects.js';
import { probeServices } from '../support/find-services.js';
import { play } from './play.js';

const GROUPS = [
  'data',
  'tools',
  'calls',
  'copies',
  'agents',
  'watching',
  'conduct',
  'models',
  'outages',
  'dashboards',
  'jobs',
  'dbt',
];
const NEEDS = {
  postgresql: 'postgres',
  mysql: 'mysql',
  pg_cron: 'pgCron',
  ansible: 'ansible',
  prometheus: 'prometheus',
};

const { values: options } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    place: { type: 'string', multiple: true },
    fault: { type: 'string', default: '' },
    'checks-off': { type: 'boolean', default: false },
    'model-sql': { type: 'string' },
  },
});
if (options['model-sql'] !== undefined) {
  const { printShares, scoreModelSql } = await import('./model-sql.js');
  // npm starts a script in the project's folder, wherever it was called from.
  const results = await scoreModelSql(resolve(process.env.INIT_CWD ?? '', options['model-sql']));
  process.exit(printShares(results) ? 0 : 1);
}
const { missing } = await probeServices();

const wanted = [];
for (const group of GROUPS) {
  for (const fault of (await import(`./faults/${group}.js`)).default) {
    const places = fault.places.filter((place) => options.place?.includes(place) ?? true);
    if (fault.name.includes(options.fault)) wanted.push(...places.map((place) => ({ group, fault, place })));
  }
}
const cases = wanted.filter(({ place }) => !missing.includes(NEEDS[place]));

const blockers = ({ validationReport }) =>
  validationReport.checks.filter(({ severity, status }) => severity === 'blocking' && /failed|error/.test(status));
const reasons = (outcome) =>
  blockers(outcome)
    .map(({ name, message }) => `${name}: ${message}`)
    .join('; ');

const results = await mapConcurrently(cases, 2, async ({ group, fault, place }) => {
  const version = (faulty) => play(fault, place, { faulty, seed: options.seed, checksOff: options['checks-off'] });
  let good, bad;
  try {
    [good, bad] = [await version(false), await version(true)];
  } catch (error) {
    console.log(`NOT PLAYED   ${fault.name} (${place}): ${error.message}`);
    return { group, fault, stopped: false, passed: false };
  }
  // A run that fails for some other reason shows nothing about this fault.
  const stopped = !bad.success && blockers(bad).some(({ name }) => name === fault.stoppedBy);
  if (!good.success) console.log(`FALSE ALARM  ${fault.name} (${place}): ${reasons(good)}`);
  if (bad.success) console.log(`FALSE PASS   ${fault.name} (${place})`);
  else if (!stopped) console.log(`WRONG CHECK  ${fault.name} (${place}): ${reasons(bad)}`);
  return { group, fault, stopped, passed: good.success };
});

const share = (some, key) => `${some.filter((result) => result[key]).length}/${some.length}`;
const percent = (key) => Math.floor((100 * results.filter((result) => result[key]).length) / results.length);
const kinds = (some) => new Set(some.map(({ fault }) => fault)).size;

console.log('| Faults | Kinds | Stopped | Good runs passed |\n| --- | --- | --- | --- |');
for (const [group, some] of groupBy(results, (result) => result.group)) {
  console.log(`| ${group} | ${kinds(some)} | ${share(some, 'stopped')} | ${share(some, 'passed')} |`);
}
console.log(`\nSeed ${options.seed}, ${kinds(results)} kinds of fault.`);
if (cases.length < wanted.length)
  console.log(`Skipped ${wanted.length - cases.length} cases for lack of: ${missing.join(', ')}.`);
console.log(`Faults stopped: ${share(results, 'stopped')} (${percent('stopped')}%)`);
console.log(`Good runs passed: ${share(results, 'passed')} (${percent('passed')}%)`);
process.exitCode = results.length > 0 && results.every(({ stopped, passed }) => stopped && passed) ? 0 : 1;
