import { BI_CONNECTORS } from '../connectors/bi/registry.js';
import type { Connector } from '../connectors/connector.js';
import { DATABASE_CONNECTORS } from '../engines/registry.js';
import { MODEL_CONNECTORS } from '../connectors/model/registry.js';
import { SCHEDULER_CONNECTORS } from '../connectors/scheduler/registry.js';

export interface ServiceSection {
  at: string[];
  connectors: Readonly<Record<string, Connector<unknown>>>;
}

/** The sections of agent.yml whose entries each name a product. */
export const SERVICE_SECTIONS: ServiceSection[] = [
  { at: ['agent', 'services', 'datasources'], connectors: DATABASE_CONNECTORS },
  { at: ['agent', 'services', 'biPlatforms'], connectors: BI_CONNECTORS },
  { at: ['agent', 'services', 'schedulers'], connectors: SCHEDULER_CONNECTORS },
  { at: ['agent', 'models'], connectors: MODEL_CONNECTORS },
];
