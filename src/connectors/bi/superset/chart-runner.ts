import type { HttpClient, HttpRequest } from '../../http/http-client.js';
import { errorDetail, HttpError, parseReply, statusError, type HttpReply } from '../../http/reply.js';
import { urlPath } from '../../http/url.js';
import type { ChartData } from '../bi-client.js';
import { failed, KEPT_ROWS, unsupported } from '../chart-data.js';
import { CHART_FAULTS, readChartData } from './chart-results.js';
import { controlsOf, missingMetric, valuesOf, type Params } from './chart-types.js';
import { queryFromParams } from './params-query.js';
import { csrfReply, refusesToken, type SavedChart } from './replies.js';
import { isOutOfDate, type Datasource } from './saved-query.js';

type ResultType = 'full' | 'results';

/** Runs a chart's saved query or, when that is absent or out of date, one built from its params. */
export class ChartRunner {
  /** Only `full` names ignored filters, but a server with async queries on answers only `results` directly. */
  private resultType: ResultType = 'full';

  constructor(private readonly http: HttpClient) {}

  async run(chart: SavedChart, datasource: Datasource | undefined, signal: AbortSignal): Promise<ChartData> {
    const { params = {}, query_context: saved } = chart;
    const vizType = chart.viz_type ?? 'untyped';
    const controls = controlsOf(vizType, params);
    const missing = controls && missingMetric(controls, params);
    const noMetric = failed(`a ${vizType} chart reads its metric from "${missing}" in params, which is not set`);
    if (missing && valuesOf(params, ['metric', 'metrics']).length > 0) return noMetric;
    if (saved === undefined || (saved && !isOutOfDate(saved, params, controls, datasource))) {
      const reply = await this.runSaved(chart.id, signal);
      // Superset gives this the status of an SQL error, though such a chart draws well.
      if (reply.status !== 400 || !/no query context/i.test(errorDetail(reply))) return readChartData(reply);
    }

    const why = saved ? 'its saved query context is older than its params' : 'it has no saved query context';
    const cannotRun = (obstacle: string): ChartData =>
      unsupported(`${why}, and ${obstacle}. Saving the chart in Superset's editor stores one`);
    if (!controls) return cannotRun(`only a browser can build the query of a ${vizType} chart`);
    if (!datasource) return cannotRun('the API does not name its dataset');
    if (missing) return noMetric;

    const reply = await this.runQuery(queryFromParams(params, controls), datasource, params, signal);
    if (reply.status === 400 && errorDetail(reply).startsWith('Request is incorrect')) {
      return cannotRun(`Superset did not accept a query built from its params (${errorDetail(reply)})`);
    }
    const note =
      `The query was built from the chart's params, as ${why}. ` +
      `It has no time grain, sorting or post-processing, and returns at most ${KEPT_ROWS} rows.`;
    return readChartData(reply, note);
  }

  private runSaved(chartId: number, signal: AbortSignal): Promise<HttpReply> {
    const path = urlPath`/api/v1/chart/${chartId}/data/`;
    return this.directly((type) => ({ path, query: { format: 'json', type, force: true }, signal }));
  }

  private async runQuery(query: Params, datasource: Datasource, params: Params, signal: AbortSignal) {
    const post = (headers?: Record<string, string>): Promise<HttpReply> =>
      this.directly((type) => ({
        method: 'POST',
        path: '/api/v1/chart/data',
        body: {
          datasource,
          queries: [query],
          form_data: params,
          force: true,
          result_format: 'json',
          result_type: type,
        },
        headers,
        safe: true,
        signal,
      }));
    const lacksCsrf = (reply: HttpReply): boolean => reply.status === 400 && /\bCSRF\b/.test(errorDetail(reply));

    const reply = await post();
    if (!lacksCsrf(reply)) return reply;
    const second = await post(await this.csrfHeaders(signal));
    if (lacksCsrf(second)) throw statusError(second);
    return second;
  }

  /** Needed only where the operator has removed the data endpoint's exemption. */
  private async csrfHeaders(signal: AbortSignal): Promise<Record<string, string>> {
    const reply = await this.http.send({ path: '/api/v1/security/csrf_token/', signal });
    const cookies = reply.headers.getSetCookie().map((cookie) => cookie.split(';')[0]);
    return { 'x-csrftoken': parseReply(reply, csrfReply), cookie: cookies.join('; '), referer: this.http.root };
  }

  private async directly(requestFor: (type: ResultType) => HttpRequest): Promise<HttpReply> {
    const send = async (type: ResultType): Promise<HttpReply> => {
      const reply = await this.http.send({ ...requestFor(type), accept: CHART_FAULTS });
      if (refusesToken(reply)) throw statusError(reply);
      return reply;
    };
    if (this.resultType === 'full') {
      try {
        const reply = await send('full');
        if (reply.status !== 202) return reply;
      } catch (error) {
        // With async queries on, a client that has no browser cookie gets 401.
        if (!(error instanceof HttpError && error.status === 401)) throw error;
      }
    }
    const reply = await send('results');
    this.resultType = 'results';
    return reply;
  }
}
