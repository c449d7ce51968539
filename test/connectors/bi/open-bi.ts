import { onTestFinished } from 'vitest';
import { BI_CONNECTORS } from '../../../src/connectors/bi/registry.js';
import { available } from '../../support/available.js';
import { checkContext } from '../../support/check-context.js';
import { grafanaServer } from '../../support/grafana-server.js';
import { supersetServer } from '../../support/superset-server.js';

export const signal = new AbortController().signal;

export function openClient(config, secrets = []) {
  const connector = BI_CONNECTORS[config.type];
  const host = { name: config.type, settings: checkContext().settings, addSecret: (secret) => secrets.push(secret) };
  return connector.open(connector.schema.parse(config), host);
}

export const contextFor = (client, rest = {}) => checkContext({ services: { bi: async () => client }, ...rest });

async function start(startServer, { prefix, prometheus, checkSpec = available.apiSpecs, ...config } = {}) {
  const server = await startServer({ checkSpec, prefix, prometheus });
  onTestFinished(server.close);
  const secrets = [];
  return { server, state: server.state, secrets, client: await openClient({ ...server.config, ...config }, secrets) };
}

export const openSuperset = (options) => start(supersetServer, options);
export const openGrafana = (options) => start(grafanaServer, options);
