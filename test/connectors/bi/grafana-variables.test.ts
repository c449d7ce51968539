import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { formatSelection } from '../../../src/connectors/bi/grafana/variable-formats.js';
import { available } from '../../support/available.js';
import { sqlPanel } from '../../support/grafana-server.js';
import { prometheusServer } from '../../support/prometheus.js';
import { runSql, salesDatabase } from '../../support/sales-database.js';
import { openGrafana, signal } from './open-bi.js';

const failed = (words) => ({ state: 'failed', reason: expect.stringContaining(words) });
const saved = (value, text) => ({ current: { value, text } });
const query = (text, rest) => ({ type: 'query', query: text, ...rest });
const custom = (text, rest) => ({ type: 'custom', query: text, ...rest });
const REGIONS = 'select region from orders';
const ALL = { includeAll: true, options: [], ...saved('$__all') };

/** `variables` is one, named `v`, or a list. Gives the panel's data and the last query that was sent. */
async function run(panel, variables, { prometheus, ...dashboard } = {}) {
  const { state, client } = await openGrafana({ prometheus });
  const list = [variables].flat().map((variable) => ({ name: 'v', ...variable }));
  state.dashboards.set('d', { uid: 'd', panels: [panel], templating: { list }, ...dashboard });
  const data = await client.getChartData({ chartId: '1', dashboardId: 'd' }, signal);
  return { data, sent: state.queries.at(-1)?.queries.at(-1) };
}

async function fill(text, variables, dashboard) {
  const { data, sent } = await run(sqlPanel(1, `select 1 -- ${text}`), variables, dashboard);
  return data.state === 'ran' ? sent.rawSql.replace('select 1 -- ', '') : data;
}

describe('a variable', () => {
  it.each([
    ['$v ${v} [[v]] $vv $1', custom('a'), 'a a a $vv $1'],
    ['$v', custom("a,b'c,d", { multi: true, ...saved(['a', "b'c", 'gone']) }), "'a','b''c'"],
    ['$v ${v:text}', custom('Europe : EU, US', saved('gone')), 'EU Europe'],
    ['$v', custom('Europe : EU, States : US', saved('old', 'States')), 'US'],
    ['$v', custom('[{"text": "Europe", "value": "EU"}]', { valuesFormat: 'json' }), 'EU'],
    ['$v', { type: 'constant', query: 'new', ...saved('old') }, 'new'],
    ['$v', { type: 'textbox', query: 'default', ...saved('') }, 'default'],
    ['$v', { type: 'interval', query: '1m,1h', ...saved('$__auto_interval_v') }, '720s'],
    ['$v', query(REGIONS, { current: {} }), 'EU'],
    ['$v', query({ rawSql: REGIONS }, saved('US')), 'US'],
    ['$v', query(REGIONS, saved('gone')), 'EU'],
    ['$v', query(REGIONS, { sort: 2 }), 'US'],
    ['$v', query("select 'n10' union all select 'n9'", { sort: 3 }), 'n9'],
    ['$v ${v:text}', query(REGIONS, ALL), "'EU','US' All"],
    ['$v', query(REGIONS, { includeAll: true, current: {} }), "'EU','US'"],
    ['$v', query(REGIONS, { ...ALL, allValue: '%' }), '%'],
    ['$v', query(REGIONS, { ...ALL, regex: '/^U(.)/' }), "'S'"],
    ['$v', query(REGIONS, { ...ALL, regex: 'U.' }), "'US'"],
    ['$v', query(REGIONS, { ...ALL, regex: '/(.)/g' }), "'E','U','S'"],
    ['$v ${v:text}', query(REGIONS, { regex: '/(?<text>.)(?<value>.)/' }), 'U E'],
    ['$v ${v:text}', query('select region as __text, id as __value from orders'), '1 EU'],
    ['$v', query(`${REGIONS} where region like '$__searchFilter' or region = '$v'`, saved('US')), 'US'],
    ['$v', [query("select id from orders where region = '$r'", ALL), { name: 'r', ...query(REGIONS) }], "'1','2'"],
    ['$v', query('anything', { datasource: 'sheets', ...saved('kept') }), 'kept'],
  ])('fills %s from %j', async (text, variables, filled) => expect(await fill(text, variables)).toBe(filled));

  it.each([
    [query('select area from orders', saved('EU')), '$v is broken: query A: db query error: no such column: area'],
    [query(REGIONS, { datasource: { uid: 'gone' }, ...saved('EU') }), 'does not exist ("gone")'],
    [query(REGIONS, { regex: '/(/' }), 'regex /(/ is not valid'],
    [[query("select '$r'"), { name: 'r', ...query('select area') }], '$r is broken'],
    [[query("select '$r'"), { name: 'r', ...query("select '$v'") }], 'depends on itself'],
  ])('fails its panels as %j', async (variables, words) => expect(await fill('$v', variables)).toEqual(failed(words)));

  it('is named when its having no value explains a fault or an empty result', async () => {
    const none = query('select id from refunds');
    expect((await run(sqlPanel(1, 'select * from orders where id = $v'), none)).data).toEqual(
      failed('$v has no value'),
    );
    expect((await run(sqlPanel(1, `${REGIONS} where region = '$area'`), none)).data.note).toContain(
      'no variable $area',
    );
  });

  it('hides neither a missing table nor a missing data source', async () => {
    const inBrowser = query('anything', { datasource: 'sheets' });
    const sql = "select * from nope where region = '$v'";
    expect((await run(sqlPanel(1, sql), query(REGIONS))).data).toEqual(failed('no such table: nope'));
    expect((await run(sqlPanel(1, sql, { datasource: 'gone' }), inBrowser)).data).toEqual(failed('does not exist'));
    expect((await run(sqlPanel(1, sql), inBrowser)).data).toMatchObject({ state: 'unsupported' });
  });

  it('is stopped when its regex never ends, or when others multiply it', async () => {
    const doubling = Array.from({ length: 30 }, (_, n) => ({
      name: `v${n}`,
      type: 'constant',
      query: `$v${n + 1} $v${n + 1}`,
    }));
    expect((await fill('$v0', doubling)).reason).toContain('over 4 MiB');
    expect((await fill('$v', query(`select '${'a'.repeat(60)}!'`, { regex: '(a+)+' }))).reason).toContain('backtracks');
  });

  it('may be built in', async () => {
    const dashboard = { title: 'Sales', timezone: 'Europe/Paris', time: { from: '2024-01-02T03:04:05Z', to: 'now' } };
    const text = '${__from:date:iso} ${__from:date:seconds} ${__from:date:YYYY-M-DD[T]HH:mm} $__timezone';
    expect(await fill(`${text} $__dashboard \${__user.login} $__range`, [], dashboard)).toBe(
      '2024-01-02T03:04:05.000Z 1704164645 2024-1-02T03:04 Europe/Paris Sales viewer $__range',
    );
  });
});

describe('formats', () => {
  const list = (value) => ({ name: 'v', value, text: '', isList: true });

  it.each([
    ['csv', undefined, 'a,b.'],
    ['pipe', undefined, 'a|b.'],
    ['regex', undefined, '(a|b\\.)'],
    ['json', undefined, '["a","b."]'],
    ['join:&', undefined, 'a&b.'],
    ['queryparam', undefined, 'var-v=a&var-v=b.'],
    ['constructor', undefined, '{a,b.}'],
    [undefined, 'prometheus', '(a|b\\\\.)'],
    [undefined, 'loki', 'a|b\\\\.'],
    [undefined, 'elasticsearch', '("a" OR "b.")'],
  ])('write a list as %s for %s', (format, type, text) =>
    expect(formatSelection(list(['a', 'b.']), format, type)).toBe(text),
  );

  it('keep any list of values as text in SQL', () => {
    const db = salesDatabase();
    const values = fc.array(fc.string({ unit: fc.constantFrom(...`a',";-\\& é`) }), { minLength: 1 });
    const survive = (value) => {
      expect(runSql(db, `select ${formatSelection(list(value), undefined, 'mysql')}`).rows).toEqual([value]);
    };
    fc.assert(fc.property(values, survive), { seed: 1 });
  });
});

describe.skipIf(!available.prometheus)('on a real Prometheus', () => {
  let prometheus;
  beforeAll(async () => void (prometheus = await prometheusServer()));
  afterAll(() => prometheus?.close());

  const metrics = (text, rest) => query({ query: text }, { datasource: { uid: 'metrics' }, ...rest });
  function runExprs(exprs, variables = []) {
    const panel = { id: 1, type: 'timeseries', datasource: 'Metrics', targets: exprs.map((expr) => ({ expr })) };
    return run(panel, variables, { prometheus: prometheus.url, time: { from: 'now-1h', to: 'now' } });
  }

  it.each([
    [metrics('label_values(job)'), 'kiosk'],
    [metrics('label_values(orders_total{job="shop",instance!=""}, instance)', ALL), 'eu.shop:9100,us.shop:9100'],
    [metrics('label_values(orders_total, instance)', { regex: '/([^:]+):.*/' }), 'eu.shop'],
    [metrics('label_names()', ALL), '__name__,instance,job'],
    [metrics('metrics(ord.*)'), 'orders_total'],
    [metrics('query_result(rate(orders_total{job="shop"}[$__range]))', { regex: '/job="(.*?)"/' }), 'shop'],
    [metrics('orders_total{job="kiosk"}', { regex: '/instance="(.*?)"/' }), 'hall:9100'],
  ])('lists the options of %j', async (variable, values) => {
    expect((await runExprs(['vector(1) # ${v:csv}'], variable)).sent.expr).toBe(`vector(1) # ${values}`);
  });

  it('runs a panel on chained variables, and drops a blank query', async () => {
    const { data } = await runExprs(
      ['', 'rate(orders_total{instance=~"$v"}[$__rate_interval])'],
      [
        { name: 'job', ...metrics('label_values(job)', saved('shop')) },
        metrics('label_values(orders_total{job="$job"}, instance)', ALL),
      ],
    );
    expect(data.results).toMatchObject([{ onlyNull: false }, { onlyNull: false }]);
  });

  it('fails bad PromQL in a panel or a variable, and a panel with only blank queries', async () => {
    expect((await runExprs(['rate(orders_total)'])).data).toEqual(failed('expected type range vector'));
    const broken = metrics('label_values(sum(orders_total), job)', saved('shop'));
    expect((await runExprs(['up{job="$v"}'], broken)).data).toEqual(failed('$v is broken'));
    expect((await runExprs([''])).data).toEqual(failed('"expr"'));
  });

  it('sees that a series of NaN has no data', async () => {
    expect((await runExprs(['vector(0) / 0'])).data.results).toMatchObject([{ onlyNull: true }]);
  });
});
