import type { ValidationReport } from '../report/report.js';
import type { RuleCheck } from './engine.js';

type Compliance = Pick<ValidationReport, 'complianceScore' | 'complianceGate' | 'resolutionGate'>;

/** 2501's figures. A skipped rule does not count; one that could not be checked did not pass. */
export function complianceOf(results: readonly RuleCheck[]): Compliance {
  if (results.length === 0) return {};
  const ran = results.filter(({ check }) => check.status !== 'skipped');
  const rules = ran.filter((result) => !result.isPlaybook).map((result) => result.check);
  const playbooks = ran.filter(({ isPlaybook, check }) => isPlaybook && check.severity === 'blocking');
  const passed = rules.filter((check) => check.status === 'passed').length;
  const complianceGate = rules.every((check) => check.severity === 'advisory' || check.status === 'passed');
  return {
    complianceScore: rules.length === 0 ? 100 : Math.round((passed / rules.length) * 10_000) / 100,
    complianceGate,
    resolutionGate: playbooks.length === 0 ? complianceGate : playbooks.every(({ check }) => check.status === 'passed'),
  };
}
