import { describe, expect, it } from 'vitest';
import { apiSpec } from '../../support/api-spec.js';
import { available } from '../../support/available.js';
import { loopbackServer } from '../../support/loopback-server.js';

describe.skipIf(!available.apiSpecs)('a test server held to an OpenAPI file', () => {
  const AIRFLOW_2 = ['airflow2-v1.yaml', { base: '/api/v1' }];
  const AIRFLOW_3 = ['airflow3-v2.yaml'];
  const SUPERSET = ['superset-openapi.json'];

  it.each([
    [AIRFLOW_2, '/api/v1/dags/a/dagRuns?limit=many', undefined, { json: {} }, 'parameter limit'],
    [AIRFLOW_2, '/api/v1/dags/a/dagRuns/b', undefined, { json: { state: 'done' } }, 'reply 200'],
    [AIRFLOW_3, '/api/v2/dags/a/dagRuns', { execution_date: null }, { status: 404 }, 'request body'],
    [AIRFLOW_3, '/api/v2/health', undefined, { json: {} }, 'no such operation'],
    [SUPERSET, '/api/v1/chart/1?expand=1', undefined, { json: {} }, 'unknown query key expand'],
    [SUPERSET, '/api/v1/chart/1', undefined, { status: 418, json: {} }, 'status 418 is not described'],
  ])('fails on closing: %j %s', async (spec, path, body, reply, problem) => {
    const server = await loopbackServer(() => reply, { specs: [apiSpec(...spec)] });
    const init = body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    };
    await (await fetch(server.url + path, init)).text();
    await expect(server.close()).rejects.toThrow(problem);
  });
});
