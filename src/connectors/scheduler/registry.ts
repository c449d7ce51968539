import type { Connector } from '../connector.js';
import { airflowConnector } from './airflow/connector.js';
import { pgCronConnector } from './pg-cron.js';
import type { SchedulerClient } from './scheduler-client.js';

export const SCHEDULER_CONNECTORS: Record<string, Connector<SchedulerClient>> = {
  airflow: airflowConnector,
  pg_cron: pgCronConnector,
};
