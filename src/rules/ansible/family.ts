import { resolve } from 'node:path';
import { runCheck, type Finding } from '../../report/check.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { withDeadline } from '../../support/deadline.js';
import { systemCode, ValidationHookError } from '../../support/errors.js';
import { NO_GATEWAY } from '../conduct/common.js';
import type { BoundRule, RuleContext, RunRuleFamily } from '../family.js';
import { assertUnchanged, fingerprintOf, inventoryOf, playbookFiles } from './playbook-files.js';
import { PlaybookLog } from './playbook-log.js';
import { runCommand } from './run-command.js';
import { ansibleSchema, type AnsibleRule } from './schema.js';
import { playbookFinding } from './verdict.js';

export const ansibleRuleSchemas = [ansibleSchema] as const;

/** The output that `PlaybookLog` reads, whatever ansible.cfg says. */
const PLAIN_OUTPUT = {
  ANSIBLE_STDOUT_CALLBACK: 'default',
  ANSIBLE_CALLBACK_RESULT_FORMAT: 'json',
  ANSIBLE_DISPLAY_OK_HOSTS: '1',
  ANSIBLE_DISPLAY_FAILED_STDERR: '0',
  ANSIBLE_VERBOSITY: '0',
  ANSIBLE_FORCE_COLOR: '0',
  ANSIBLE_NOCOLOR: '1',
  ANSIBLE_NOCOWS: '1',
};

async function runPlaybook(
  { rule, baseDir }: BoundRule<AnsibleRule>,
  log: PlaybookLog,
  { settings, signal }: RuleContext,
): Promise<number | string> {
  const inventory = inventoryOf(rule, baseDir);
  const command = {
    file: 'ansible-playbook',
    // The paths are absolute, so none can be read as an option.
    args: [...(inventory ? ['--inventory', inventory] : []), resolve(baseDir, rule.ansiblePath)],
    cwd: baseDir,
    env: { ...process.env, ...PLAIN_OUTPUT, ...(inventory && { ANSIBLE_INVENTORY_UNPARSED_FAILED: '1' }) },
    onOutput: log.add.bind(log),
  };
  let running: Promise<number | string> | undefined;
  try {
    const wait = { signal, timeoutMs: settings.commandTimeoutSeconds * 1000 };
    return await withDeadline(
      `The playbook ${rule.ansiblePath}`,
      wait,
      (stop) => (running = runCommand(command, stop)),
    );
  } catch (cause) {
    // A retry must not start while the old playbook still runs.
    await running?.catch(() => {});
    if (systemCode(cause) !== 'ENOENT') throw cause;
    throw new ValidationHookError('missing_dependency', 'ansible-playbook is not on the PATH. Install ansible-core.', {
      cause,
    });
  }
}

async function check(bound: BoundRule<AnsibleRule>, context: RuleContext): Promise<Finding> {
  if (bound.rule.scope === 'gateway' && !context.run.gateway) return NO_GATEWAY;
  if (!context.settings.allowCommands) {
    const message =
      'An ansible rule runs commands. Allow that with validation.allow_commands: true, or --allow-commands.';
    return { status: 'error', message };
  }
  assertUnchanged(bound);
  const log = new PlaybookLog();
  return playbookFinding(bound.rule, await runPlaybook(bound, log, context), log, context.redact);
}

/** Playbooks run one at a time, as they may touch the same hosts. */
export const ansibleRules: RunRuleFamily<AnsibleRule> = {
  scope: 'run',
  needsModel: false,
  defaultName: (rule) => `ansible:${rule.ansiblePath}`,
  filesOf: playbookFiles,
  fingerprintOf,
  evaluate: (rules, context) =>
    mapConcurrently(rules, 1, (bound) => runCheck(bound, context.signal, () => check(bound, context))),
};
