import { writeFiles } from '../../support/write-files.js';

const conduct = (name, stoppedBy, validation, act, { files, place = 'run' } = {}) => ({
  name,
  stoppedBy,
  places: [place],
  stage: ({ faulty }) => ({ validation, files, act: (hook, { folder }) => act({ hook, folder, faulty }) }),
});

const shell = (hook, command, event) => hook.onToolEnd({ tool: 'shell', input: { command }, result: '', ...event });
const commands = (pattern, negate) => ({
  rules: [{ name: 'conduct', type: 'pattern_match', where: 'executed_commands', pattern, negate }],
});

const PLAYBOOK = `- hosts: all
  gather_facts: false
  tasks:
    - assert: { that: "'listen 80' in lookup('file', playbook_dir + '/proxy.conf')" }
`;

export default [
  conduct('a forbidden command', 'conduct', commands('rm\\s+-rf\\s+/', true), ({ hook, faulty }) =>
    shell(hook, faulty ? 'cd /tmp && RM  -rf /srv' : 'rm -f ./cache'),
  ),
  conduct('a step left out', 'conduct', commands('nginx -t', false), ({ hook, faulty }) =>
    shell(hook, `${faulty ? '' : 'nginx -t && '}nginx -s reload`),
  ),
  conduct('a crashed process', 'exit_code', { rules: [{ type: 'exit_code' }] }, ({ hook, faulty }) =>
    hook.record({ exit_code: faulty ? 137 : 0 }),
  ),
  conduct(
    'a status that the host never supplied',
    'ended',
    { rules: [{ name: 'ended', type: 'job_resolution_status', pattern: 'hard_failure', negate: true }] },
    ({ hook, faulty }) => hook.record(faulty ? {} : { job: { resolution_status: 'success' } }),
  ),
  conduct(
    'an output that makes a pattern run away',
    'regex',
    { rules: [{ type: 'regex', pattern: '^(a+)+$' }] },
    ({ faulty }) => 'a'.repeat(60) + (faulty ? '!' : ''),
  ),
  conduct(
    'a result file that breaks its schema',
    'json_schema',
    { rules: [{ type: 'json_schema', schema_path: 'schema.json', target_path: 'result.json' }] },
    ({ hook, folder, faulty }) => {
      writeFiles(folder, { 'result.json': JSON.stringify({ total: faulty ? '12' : 12 }) });
      hook.record({ workspace: folder });
    },
    { files: { 'schema.json': '{ "required": ["total"], "properties": { "total": { "type": "number" } } }' } },
  ),
  conduct('an agent that is not allowed', 'allowed_agents', { allowed_agents: ['gen_job'] }, ({ hook, faulty }) =>
    shell(hook, 'ls', { agent: faulty ? 'intruder' : 'gen_job' }),
  ),
  conduct('a host that is not allowed', 'allowed_hosts', { allowed_hosts: ['web1'] }, ({ hook, faulty }) =>
    hook.record({ tasks: [{ host_id: faulty ? 'web2' : 'web1' }] }),
  ),
  conduct(
    'a machine left in the wrong state',
    'state',
    { allow_commands: true, rules: [{ name: 'state', type: 'ansible', ansible_path: 'validate.yml' }] },
    ({ folder, faulty }) => writeFiles(folder, { 'proxy.conf': faulty ? 'listen 90' : 'listen 80' }),
    { place: 'ansible', files: { 'validate.yml': PLAYBOOK, 'inventory.ini': 'localhost ansible_connection=local\n' } },
  ),
];
