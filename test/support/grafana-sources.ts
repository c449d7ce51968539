// What the backends of Grafana's data sources do with one query. Each gives `{ frames }` or `{ error, status }`.

const frameOf = (fields, values) => ({ schema: { fields }, data: { values } });
const UNIT_SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800, M: 2_592_000, y: 31_536_000 };

function expandMacros(sql, range) {
  const [from, to] = [range.from, range.to].map((ms) => `'${new Date(Number(ms)).toISOString()}'`);
  const group = (column, interval = '') => {
    const [, amount, unit] = /^'?(\d+)(\w)'?$/.exec(interval) ?? [];
    if (!UNIT_SECONDS[unit]) throw new Error(`error parsing interval ${interval}`);
    return `floor(extract(epoch from ${column})/${amount * UNIT_SECONDS[unit]})*${amount * UNIT_SECONDS[unit]}`;
  };
  const macros = {
    time: (column) => `${column} AS "time"`,
    timeFilter: (column) => `${column} BETWEEN ${from} AND ${to}`,
    timeFrom: () => from,
    timeTo: () => to,
    timeGroup: group,
    timeGroupAlias: (...args) => `${group(...args)} AS "time"`,
  };
  return sql.replace(/\$__(\w+)\(([^)]*)\)(,?)/g, (_, name, args, comma) => {
    if (!macros[name]) throw new Error(`unknown macro "__${name}"`);
    const macro = name === 'timeGroup' && comma ? macros.timeGroupAlias : macros[name];
    return macro(...args.split(',').map((arg) => arg.trim())) + comma;
  });
}

/** `run` gives `{ columns, rows }` or `{ error }`. */
export async function sqlBackend(run, { rawSql, format = 'time_series' }, range) {
  if (!rawSql) return undefined;
  let sql;
  try {
    sql = expandMacros(rawSql, range);
  } catch (error) {
    return { error: `interpolation failed: ${error.message}`, status: 500 };
  }
  const { error, columns, rows } = await run(sql);
  if (error) return { error: `db query error: ${error}`, status: 500 };
  if (rows.length === 0) return { frames: [frameOf([], [])] };
  if (format === 'time_series' && !columns.includes('time')) return { error: 'db has no time column', status: 500 };
  const values = columns.map((_, index) => rows.map((row) => (row[index] instanceof Date ? +row[index] : row[index])));
  const typeOf = (name, index) =>
    name === 'time' ? 'time' : values[index].some((value) => typeof value === 'string') ? 'string' : 'number';
  return {
    frames: [
      frameOf(
        columns.map((name, index) => ({ name, type: typeOf(name, index) })),
        values,
      ),
    ],
  };
}

/** Passes a call on to the Prometheus at `url`. */
export async function callPrometheus(url, path, query) {
  if (!url) return { status: 502, json: { error: 'dial tcp: connect: no route to host' } };
  const reply = await fetch(`${url}${path}?${new URLSearchParams(query)}`);
  return { status: reply.status, json: await reply.json().catch(() => ({ message: 'Not found' })) };
}

export async function prometheusBackend(url, { expr = '', instant, range: isRange, interval, intervalMs }, range) {
  if (interval && !/^>?(\d+(ms|[smhdwy])?|\$\{?__(rate_)?interval\}?)$/.test(interval)) {
    return { error: `time: invalid duration "${interval}"`, status: 500 };
  }
  const step = Math.max(intervalMs / 1000, 15);
  const query = expr.replace(/\$__rate_interval|\$\{__rate_interval\}/g, `${Math.max(step + 60, 240)}s`);
  const [start, end] = [range.from / 1000, range.to / 1000];
  const { status, json } = await (instant && !isRange
    ? callPrometheus(url, '/api/v1/query', { query, time: end })
    : callPrometheus(url, '/api/v1/query_range', { query, start, end, step }));
  if (status !== 200) return { error: [json.errorType, json.error].filter(Boolean).join(': '), status };
  const { resultType, result } = json.data;
  const series = resultType === 'scalar' ? [{ value: result }] : result;
  const frames = series.map(({ metric: labels, value, values = [value] }) =>
    frameOf(
      [
        { name: 'Time', type: 'time' },
        { name: 'Value', type: 'number', labels },
      ],
      [values.map(([at]) => at * 1000), values.map(([, text]) => Number(text))],
    ),
  );
  return { frames };
}
