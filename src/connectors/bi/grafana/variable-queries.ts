import { z } from 'zod';
import { errorDetail, parseReply, unlessRefused } from '../../http/reply.js';
import { urlPath, type Query } from '../../http/url.js';
import type { SourceRef, Variable } from './dashboard-model.js';
import type { GrafanaApi } from './grafana-api.js';
import { runQueries, throwQueryFault } from './query-results.js';
import { familyOf } from './source-types.js';
import type { TimeRange } from './time-range.js';
import { optionOf, textOf, withRegex, type Option } from './variable-options.js';

export interface VariableQuery {
  api: GrafanaApi;
  source: SourceRef;
  /** With other variables filled in. */
  text: string;
  range: TimeRange;
  signal: AbortSignal;
}

/** Undefined when the query cannot be run from here. */
type Found = Option[] | undefined;

const labels = z.record(z.string(), z.string());
const sample = z.tuple([z.number(), z.string()]);
const names = z
  .array(z.string())
  .nullish()
  .transform((list) => list ?? []);
const instantResult = z.object({ result: z.union([z.array(z.object({ metric: labels, value: sample })), sample]) });

/** The query as one text, whichever editor saved it. */
export function queryTextOf({ query }: Variable): string {
  if (typeof query !== 'object') return query ?? '';
  const { rawSql, query: text, label, stream } = query;
  // Loki's editor saves the parts.
  const fromParts = label ? `label_values(${stream ? `${stream}, ` : ''}${label})` : 'label_names()';
  return rawSql ?? text ?? (query.type === undefined ? '' : fromParts);
}

async function sqlOptions({ api, source, text, range, signal }: VariableQuery): Promise<Found> {
  const query = { refId: 'A', datasource: source, rawSql: text, format: 'table' };
  const [frame] = await runQueries(api, range, [query], signal);
  const column = (wanted: string) => frame?.columns.find(({ name }) => name === wanted)?.values;
  const [texts, values] = [column('__text'), column('__value')];
  if (texts && values) return values.map((value, row) => ({ text: textOf(texts[row]), value: textOf(value) }));
  return (frame?.columns ?? []).flatMap((each) => each.values.map((value) => optionOf(textOf(value))));
}

async function resource<T>({ api, source, signal }: VariableQuery, path: string, query: Query, data: z.ZodType<T>) {
  const reply = await unlessRefused(api.resource(source.uid ?? '', path, query, signal));
  if (!reply) return undefined;
  if (reply.status >= 400) throwQueryFault(errorDetail(reply));
  return parseReply(reply, z.object({ data })).data;
}

function readLabelValues(text: string): { selector: string | undefined; label: string } | undefined {
  const inside = /^label_values\((.*)\)$/s.exec(text)?.[1];
  if (inside === undefined) return undefined;
  const comma = inside.lastIndexOf(',');
  const [selector, label] = [inside.slice(0, Math.max(comma, 0)).trim(), inside.slice(comma + 1).trim()];
  if (!/^[a-z_][\w.]*$/i.test(label)) return undefined;
  return { selector: /^(\{\s*\})?$/.test(selector) ? undefined : selector, label };
}

function seriesText({ __name__: metric = '', ...rest }: Record<string, string>): string {
  return `${metric}{${Object.entries(rest)
    .map(([label, value]) => `${label}="${value}"`)
    .join(',')}}`;
}

async function prometheusTexts(query: VariableQuery): Promise<string[] | undefined> {
  const text = query.text.trim();
  const span = { start: Math.floor(query.range.from / 1000), end: Math.ceil(query.range.to / 1000) };
  const valuesOf = (label: string, selector?: string) =>
    resource(query, urlPath`/api/v1/label/${label}/values`, { ...span, 'match[]': selector }, names);

  const asked = readLabelValues(text);
  if (asked) return valuesOf(asked.label, asked.selector);
  const [, call, argument = ''] = /^(label_names|metrics|query_result)\((.*)\)$/s.exec(text) ?? [];
  if (call === 'label_names') {
    const selector = argument ? `{__name__=~".*${argument}.*"}` : undefined;
    return resource(query, '/api/v1/labels', { ...span, 'match[]': selector }, names);
  }
  if (call === 'metrics') {
    const metrics = await valuesOf('__name__');
    return metrics && withRegex(`/${argument}/`, (regex) => metrics.filter((metric) => regex.test(metric)));
  }
  if (call === 'query_result') {
    const found = await resource(query, '/api/v1/query', { query: argument, time: span.end }, instantResult);
    return found?.result.flatMap((item) => {
      if (typeof item !== 'object') return typeof item === 'string' ? item : [];
      return `${seriesText(item.metric)} ${item.value[1]} ${item.value[0] * 1000}`;
    });
  }
  return (await resource(query, '/api/v1/series', { ...span, 'match[]': text }, z.array(labels)))?.map(seriesText);
}

async function lokiTexts(query: VariableQuery): Promise<string[] | undefined> {
  const span = { start: `${query.range.from}000000`, end: `${query.range.to}000000` };
  const asked = readLabelValues(query.text.trim());
  if (asked) return resource(query, urlPath`/label/${asked.label}/values`, { ...span, query: asked.selector }, names);
  return query.text.trim() === 'label_names()' ? resource(query, '/labels', span, names) : [];
}

export function runsVariableQueries({ type }: SourceRef): boolean {
  return ['sql', 'prometheus', 'loki'].includes(familyOf(type));
}

/** Runs a query variable's query as its data source's browser code does. */
export async function queryOptions(query: VariableQuery): Promise<Found> {
  const family = familyOf(query.source.type);
  if (family === 'sql') return sqlOptions(query);
  return (await (family === 'loki' ? lokiTexts(query) : prometheusTexts(query)))?.map(optionOf);
}
