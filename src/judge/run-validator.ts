import type { Delivery } from '../connectors/delivery.js';
import type { CheckContext } from '../connectors/services.js';
import { errorCheck, toCheck, type Check, type CheckHead } from '../report/check.js';
import { deliverableKey, targetLabel } from '../targets/identity.js';
import { distinct, targetsOf } from './attribute.js';
import { converse } from './converse.js';
import { Toolbox } from './toolbox.js';
import { validatorPrompt, validatorSystemPrompt, type Evidence } from './validator-prompt.js';
import { readVerdict, type VerdictCheck } from './verdict.js';

export interface ModelValidator extends CheckHead {
  instructions: string;
  model?: string | undefined;
}

function toChecks(finding: VerdictCheck, validator: CheckHead, deliveries: readonly Delivery[]): Check[] {
  const { name = validator.name, isAdvisory, target: _, ...rest } = finding;
  const head = { name, source: validator.source, severity: isAdvisory ? ('advisory' as const) : validator.severity };
  const targets = targetsOf(finding, deliveries);
  return targets.length === 0 ? [toCheck(head, rest)] : targets.map((target) => toCheck({ ...head, target }, rest));
}

/** Silence about a target must not read as a pass. A finding that names no target may be about all of them. */
function passedOver(checks: readonly Check[], validator: CheckHead, deliveries: readonly Delivery[]): Check[] {
  if (checks.some((check) => !check.target)) return [];
  const mentioned = new Set(checks.map((check) => deliverableKey(check.target!)));
  const message = "The validator's verdict has no check on this target.";
  return distinct(deliveries)
    .filter((target) => !mentioned.has(deliverableKey(target)))
    .map((target) => toCheck({ ...validator, target }, { status: 'skipped', message }));
}

/** Runs one `mode: llm` skill. Whatever goes wrong is an `error` check; only an abort is thrown. */
export async function runModelValidator(
  validator: ModelValidator,
  evidence: Evidence,
  context: CheckContext,
): Promise<Check[]> {
  const { deliveries } = evidence;
  const toolbox = new Toolbox({ ...context, deliveries });
  try {
    const findings = await converse(
      {
        speaker: `The validator "${validator.name}"`,
        model: validator.model,
        system: validatorSystemPrompt(validator.instructions, context.settings.validators.maxTurns),
        prompt: validatorPrompt(evidence, context.settings.validators.maxResultBytes),
        toolbox,
        read: readVerdict,
      },
      context,
    );
    if (toolbox.outage !== undefined) {
      const message = `The validator could not read what it had to check. ${toolbox.outage}`;
      return [toCheck(validator, { status: 'error', message })];
    }
    if (findings.length === 0) {
      return [toCheck(validator, { status: 'skipped', message: 'The validator had nothing to check.' })];
    }
    const checks = findings.flatMap((finding) => toChecks(finding, validator, deliveries));
    const unmentioned = passedOver(checks, validator, deliveries);
    for (const { target } of unmentioned)
      context.warn(`The validator "${validator.name}" said nothing of ${targetLabel(target!)}.`);
    return [...checks, ...unmentioned];
  } catch (error) {
    return [errorCheck(validator, error, context.signal)];
  }
}
