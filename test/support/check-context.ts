import { z } from 'zod';
import { settingsShape } from '../../src/support/settings.js';

/** A context for testing one check or rule family alone. `settings` is camelCase; `services` has what the test needs. */
export function checkContext({ settings = {}, ...rest } = {}) {
  const warnings = [];
  const usage = [];
  return {
    services: {},
    settings: z.strictObject(settingsShape).parse(settings),
    signal: new AbortController().signal,
    redact: (text) => text,
    warn: (message) => warnings.push(message),
    addUsage: (tokens) => usage.push(tokens),
    task: undefined,
    run: {},
    warnings,
    usage,
    ...rest,
  };
}
