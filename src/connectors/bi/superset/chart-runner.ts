import type { HttpClient, HttpRequest } from '../../http/http-client.js';
import { errorDetail, HttpError, parseReply, statusError, type HttpReply } from '../../http/reply.js';
import { urlPath } from '../../http/url.js';
import type { ChartData } from '../bi-client.js';
import { failed, KEPT_ROWS, unsupported } from '../chart-data.js';
import { CHART_FAULTS, readChartData } from './chart-results.js';
import { controlsOf, SHARED_CONTROLS, type Params } from './chart-types.js';
import { paramsFault } from './params-faults.js';
import { namedParts, queriesOf, type ChartDefinition } from './params-query.js';
import { csrfReply, refusesToken, type SavedChart } from './replies.js';
import { asksTheSame, isOnDataset, readDatasource, wasSavedFrom, type Datasource } from './saved-query.js';

type ResultType = 'full' | 'results';

const BUILT = `The query was built from the chart's params. It has no post-processing, and returns at most ${KEPT_ROWS} rows.`;
const APPROXIMATED =
  'The API cannot run this type of chart, so a query of its dataset, columns, metrics and filters stood in.';

/** Runs the queries that a browser builds from a chart's params. The saved ones run if they ask the same, as they are whole. */
export class ChartRunner {
  /** Only `full` names ignored filters, but a server with async queries on answers only `results` directly. */
  private resultType: ResultType = 'full';

  constructor(private readonly http: HttpClient) {}

  async run(chart: SavedChart, ownDatasource: Datasource | undefined, signal: AbortSignal): Promise<ChartData> {
    const { params = {}, query_context: saved } = chart;
    const vizType = chart.viz_type ?? '';
    const known = controlsOf(vizType, params);
    const isOnDashboard = Boolean(chart.dashboards?.length);
    const definition: ChartDefinition = { vizType, params, controls: known ?? SHARED_CONTROLS, isOnDashboard };
    const fault = paramsFault(definition);
    if (fault) return failed(fault);
    const datasource = ownDatasource ?? readDatasource(saved?.datasource);
    if (!datasource) return unsupported('the API does not name its dataset');

    const queries = queriesOf(definition);
    const isCurrent =
      saved && (known ? !known.approximate && asksTheSame(saved, queries) : wasSavedFrom(saved, params));
    if (isCurrent && isOnDataset(saved, datasource))
      return readChartData(await this.runSaved(chart.id, signal), definition);

    const reply = await this.runQueries(queries, datasource, params, signal);
    if (reply.status === 400 && /^Request is incorrect.*Unknown field/.test(errorDetail(reply))) {
      return unsupported(
        `this Superset does not accept a query as its later versions build it (${errorDetail(reply)})`,
      );
    }
    const { approximate } = definition.controls;
    const data = readChartData(reply, definition, approximate ? APPROXIMATED : BUILT);
    if (data.state !== 'ran') return data;
    if (!known) {
      return unsupported(
        `its dataset, columns and metrics work, but "${vizType}" is no chart type that Superset ships with. ` +
          "If a plugin adds it, saving the chart in Superset's editor stores a query that can be run",
      );
    }
    const namesNothing = approximate && Object.values(namedParts(definition)).every((parts) => parts.length === 0);
    return namesNothing
      ? unsupported(`its dataset works, but only a browser can build the query of a ${vizType} chart`)
      : data;
  }

  private runSaved(chartId: number, signal: AbortSignal): Promise<HttpReply> {
    const path = urlPath`/api/v1/chart/${chartId}/data/`;
    return this.directly((type) => ({ path, query: { format: 'json', type, force: true }, signal }));
  }

  private async runQueries(queries: Params[], datasource: Datasource, params: Params, signal: AbortSignal) {
    const post = (headers?: Record<string, string>): Promise<HttpReply> =>
      this.directly((type) => ({
        method: 'POST',
        path: '/api/v1/chart/data',
        body: {
          datasource,
          queries,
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
