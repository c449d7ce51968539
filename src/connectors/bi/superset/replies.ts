import { z } from 'zod';
import { isRecord } from '../../../support/objects.js';
import { parseJson, type HttpReply } from '../../http/reply.js';

const words = z.string().nullish();

/** Superset keeps several objects as JSON inside a string. Text that holds no object counts as absent. */
const embeddedJson = words.transform((value) => {
  const parsed = parseJson(value ?? '');
  return isRecord(parsed) ? parsed : undefined;
});

function resultOf<T>(schema: z.ZodType<T>): z.ZodType<T> {
  return z.object({ result: schema }).transform(({ result }) => result);
}

export const dashboardReply = resultOf(
  z.object({
    id: z.number(),
    dashboard_title: words,
    slug: words,
    published: z.boolean().nullish(),
    position_json: embeddedJson,
    json_metadata: embeddedJson,
  }),
);

export const dashboardChartsReply = resultOf(z.array(z.object({ id: z.number(), slice_name: words })));

const chart = z.object({
  id: z.number(),
  slice_name: words,
  description: words,
  viz_type: words,
  params: embeddedJson,
  query_context: embeddedJson,
  dashboards: z.array(z.unknown()).nullish().catch(undefined),
  datasource_id: z.number().nullish(),
  datasource_type: words,
});

export const chartReply = resultOf(chart);
export type SavedChart = z.output<typeof chart>;

export const chartListReply = resultOf(z.array(chart.pick({ id: true, datasource_id: true, datasource_type: true })));

export const listCountReply = z.object({ count: z.number() });

export const listReply = listCountReply.extend({ result: z.array(z.looseObject({ id: z.number() })) });

/** Only these fields are read, which leaves out the connection, `extra` and template parameters. */
export const datasetReply = resultOf(
  z.object({
    table_name: z.string(),
    schema: words,
    catalog: words,
    description: words,
    sql: words,
    main_dttm_col: words,
    database: z.object({ database_name: words, backend: words }).nullish(),
    columns: z.array(z.object({ column_name: z.string(), type: words, expression: words })).optional(),
    metrics: z.array(z.object({ metric_name: z.string(), expression: words })).optional(),
  }),
);

export const chartDataReply = resultOf(
  z.array(
    z.object({
      status: words,
      error: words,
      rowcount: z.number().nullish(),
      colnames: z.array(z.coerce.string()).nullish(),
      data: z.array(z.custom<Record<string, unknown>>(isRecord)).nullish(),
      rejected_filters: z.array(z.object({ column: z.unknown(), reason: words })).nullish(),
    }),
  ),
);

export const csrfReply = resultOf(z.string());

/** A token signed with an earlier secret key gets 422, and only the token layer words its errors as `msg`. */
export function refusesToken({ status, json }: HttpReply): boolean {
  return status === 401 || (status === 422 && isRecord(json) && 'msg' in json);
}
