import { onTestFinished } from 'vitest';
import { airflowConnector } from '../../../src/connectors/scheduler/airflow/connector.js';
import { airflowServer } from '../../support/airflow-server.js';
import { available } from '../../support/available.js';
import { checkContext } from '../../support/check-context.js';

export const signal = new AbortController().signal;

export function openClient(config, { secrets = [], settings } = {}) {
  const host = {
    name: 'airflow',
    settings: checkContext({ settings }).settings,
    addSecret: (secret) => secrets.push(secret),
  };
  return airflowConnector.open(airflowConnector.schema.parse(config), host);
}

export async function startAirflow(version, options) {
  const server = await airflowServer({ version, checkSpec: available.apiSpecs, ...options });
  onTestFinished(server.close);
  return server;
}

export async function openAirflow(version, options) {
  const server = await startAirflow(version, options);
  const secrets = [];
  return { server, state: server.state, secrets, client: await openClient(server.config, { secrets }) };
}
