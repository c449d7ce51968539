import type { Connector } from '../connector.js';
import type { BiClient } from './bi-client.js';
import { grafanaConnector } from './grafana/connector.js';
import { supersetConnector } from './superset/connector.js';

/** The `type`s that an entry of `services.bi_platforms` can have. */
export const BI_CONNECTORS: Record<string, Connector<BiClient>> = {
  superset: supersetConnector,
  grafana: grafanaConnector,
};
