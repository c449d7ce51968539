import { defineConnector } from '../../connector.js';
import type { SchedulerClient } from '../scheduler-client.js';
import { AirflowApi } from './api.js';
import { AirflowClient } from './client.js';
import { airflowConfigSchema } from './config.js';

export const airflowConnector = defineConnector(airflowConfigSchema, (config, host) =>
  Promise.resolve<SchedulerClient>(new AirflowClient(new AirflowApi(config, host))),
);
