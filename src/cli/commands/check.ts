import { ValidationHook } from '../../hook/validation-hook.js';
import type { Policy } from '../../project/policy.js';
import { attachInternals, internalsOf, type Project } from '../../project/project.js';
import type { ValidationReport } from '../../report/report.js';
import { allowsAgent } from '../../skills/match.js';
import { ValidationHookError } from '../../support/errors.js';
import { didYouMean } from '../../support/suggest.js';
import { readRun, readTargets } from '../check-inputs.js';
import { testedTables, withDbt } from '../dbt-option.js';
import { EXIT } from '../exit-codes.js';
import { namedTables } from '../named-tables.js';
import { FORMATS } from '../output/formats.js';
import { showProgress } from '../output/progress.js';
import { withProject } from '../with-project.js';

interface CheckOptions {
  config?: string;
  agent?: string;
  table?: string[];
  datasource?: string;
  targets?: string[];
  run?: string;
  rules?: string[];
  dbt?: string;
  skill?: string;
  task?: string;
  allowCommands?: boolean;
  verbose?: boolean;
  format: keyof typeof FORMATS;
}

/** The policy with one validator alone. With no agent named, it runs whichever agents it is meant for. */
function onlySkill(policy: Policy, name: string, agent: string | undefined): Policy {
  const { validators } = policy.skills;
  const chosen = validators.filter((skill) => skill.name.toLowerCase() === name.toLowerCase());
  if (chosen.length === 0) {
    const names = validators.map((skill) => skill.name);
    throw new ValidationHookError(
      'usage',
      `No validator is named "${name}".${didYouMean(name, names)} Found: ${names.join(', ')}.`,
    );
  }
  return {
    ...policy,
    rules: [],
    dbt: undefined,
    settings: { ...policy.settings, skillValidatorsEnabled: true },
    // As a project's own skill, a bundled one that lacks its model is an error: it is all that was asked for.
    skills: {
      ...policy.skills,
      validators: chosen.map((skill) => ({
        ...skill,
        origin: 'project',
        ...(agent === undefined && { allowedAgents: [] }),
      })),
    },
  };
}

function withFlags(project: Project, { skill, agent, allowCommands }: CheckOptions): Project {
  const inner = internalsOf(project);
  let policy = skill === undefined ? inner.policy : onlySkill(inner.policy, skill, agent);
  if (allowCommands) policy = { ...policy, settings: { ...policy.settings, allowCommands } };
  return attachInternals({ ...project }, { ...inner, policy, withoutAgent: true });
}

/** A skill that was asked for and did not run must not look like one that passed. */
function noteIdleSkill(
  report: ValidationReport,
  { skill: name, agent }: CheckOptions,
  project: Project,
): ValidationReport {
  if (name === undefined) return report;
  const { policy } = internalsOf(project);
  const isAllowed = policy.skills.validators.some((skill) => allowsAgent(skill, policy.namesOf(agent)));
  const source = `skill:${name}`.toLowerCase();
  if (isAllowed && report.checks.some((check) => check.source.toLowerCase() === source)) return report;
  const message = `The validator "${name}" is off, is for other agents, or matches none of these targets. "validation-hook skills --agent NAME --table NAME" says why.`;
  return {
    ...report,
    status: report.status === 'failed' ? 'failed' : 'inconclusive',
    checks: [...report.checks, { name, status: 'error', severity: 'blocking', source: `skill:${name}`, message }],
  };
}

/** A forgotten `--table` or `--rules` must not pass. A list of targets may be empty, and a guard that holds is silent. */
function assertChecked({ checks }: ValidationReport, { targets, run, rules }: CheckOptions, project: Project): void {
  const mayBeGuarded = run !== undefined && (rules !== undefined || internalsOf(project).policy.guards.length > 0);
  if (targets !== undefined || mayBeGuarded || checks.some(({ status }) => status !== 'skipped')) return;
  throw new ValidationHookError(
    'usage',
    'There is nothing to check. Give --table, --targets, --dbt, or --run with --rules.',
  );
}

export function run(options: CheckOptions): Promise<number> {
  const { config, agent, datasource, rules, task } = options;
  return withProject({ config }, async (project, signal) => {
    const listed = (options.targets ?? []).flatMap((file) => readTargets(file, datasource));
    const record = options.run === undefined ? undefined : readRun(options.run);
    const progress = showProgress(process.stderr);
    let report: ValidationReport;
    try {
      const namesNothing = !options.table && !options.targets && !record;
      const flagged = withFlags(withDbt(project, options.dbt, namesNothing), options);
      const hook = new ValidationHook({
        project: flagged,
        agent,
        rules,
        task,
        onEvent: progress.onEvent,
      });
      const tables = await namedTables(project, { names: options.table ?? [], datasource }, signal);
      const tested = await testedTables(flagged, datasource, signal);
      hook.addTargets([...tables.map(({ target }) => target), ...listed, ...tested]);
      report = noteIdleSkill(await hook.onEnd({ run: record, signal }), options, flagged);
    } finally {
      progress.stop();
    }
    assertChecked(report, options, project);
    process.stdout.write(FORMATS[options.format](report, options.verbose));
    return EXIT[report.status];
  });
}
