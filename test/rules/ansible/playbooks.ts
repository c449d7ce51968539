import { stringify } from 'yaml';

/** One host in the group `web`: this machine, with no SSH. */
export const INVENTORY = '[web]\nbox ansible_connection=local ansible_python_interpreter=auto_silent answer=42\n';

export const play = (tasks, hosts = 'web') => ({ hosts, gather_facts: false, tasks });
export const playbook = (...plays) => stringify(plays);
export const asserting = (that) => [{ name: 'The answer is right', assert: { that } }];
