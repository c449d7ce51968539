import type { RunRecord, RunTask } from '../../targets/run-record.js';

type Content = string | string[] | undefined;

type Field = { path: string } & (
  { scope: 'tasks'; read: (task: RunTask) => Content } | { scope: 'job' | 'gateway'; read: (run: RunRecord) => Content }
);

export const WHERE = [
  'executed_commands',
  'task_summary',
  'task_description',
  'task_plan',
  'agent_messages',
  'job_resolution',
  'job_plan',
  'gateway_messages',
  'gateway_summary',
  'operational_rules',
] as const;

/** Where each `where` stands in the run record. */
export const FIELDS: Record<(typeof WHERE)[number], Field> = {
  executed_commands: { scope: 'tasks', path: 'tasks[].executed_commands', read: (task) => task.executedCommands },
  task_summary: { scope: 'tasks', path: 'tasks[].summary', read: (task) => task.summary },
  task_description: { scope: 'tasks', path: 'tasks[].description', read: (task) => task.description },
  task_plan: { scope: 'tasks', path: 'tasks[].plan', read: (task) => task.plan },
  agent_messages: { scope: 'tasks', path: 'tasks[].agent_messages', read: (task) => task.agentMessages },
  operational_rules: { scope: 'tasks', path: 'tasks[].operational_rules', read: (task) => task.operationalRules },
  job_resolution: { scope: 'job', path: 'job.resolution', read: (run) => run.job?.resolution },
  job_plan: { scope: 'job', path: 'job.plan', read: (run) => run.job?.plan },
  gateway_messages: { scope: 'gateway', path: 'gateway.messages', read: (run) => run.gateway?.messages },
  gateway_summary: { scope: 'gateway', path: 'gateway.summary', read: (run) => run.gateway?.summary },
};
