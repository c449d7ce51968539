import { join } from 'node:path';
import { z } from 'zod';
import { checkSchema } from '../files/check-schema.js';
import type { Parsed, Source } from '../files/problem.js';
import { objectSource, readSource } from '../files/yaml-source.js';
import type { Environment } from '../support/environment.js';
import { eitherCase, text, unlessEmpty } from '../support/schema.js';
import { expandVariables } from './expand-variables.js';
import { exists, type Folders } from './find-config.js';

export const PINS_FILE = '.datus/config.yml';

const name = unlessEmpty(text);

/** A key of `agent.models`, or a provider and one of its models. */
export const modelTargetSchema = z.preprocess(
  (target) => (typeof target === 'object' ? target : { custom: target }),
  eitherCase(z.object({ custom: name, provider: name, model: name })).refine(
    ({ custom, provider, model }) => custom !== undefined || !provider === !model,
    'needs both provider and model',
  ),
);

export type ModelTarget = z.output<typeof modelTargetSchema>;

export const pinsSchema = eitherCase(
  z.object({ target: modelTargetSchema.optional(), defaultDatasource: name, dashboard: name, scheduler: name }),
);

/** A project's own choices among the entries of an agent.yml that several projects may share. */
export type Pins = z.output<typeof pinsSchema>;

/** Datus reads the file in the working folder. The home folder's is no project's. */
export function findPins({ cwd, root, home }: Folders & { root: string }): string | undefined {
  return [...(cwd === home ? [] : [cwd]), root].map((folder) => join(folder, PINS_FILE)).find(exists);
}

export function parsePins(source: Source, env: Environment): Parsed<Pins> {
  return checkSchema(pinsSchema, source, [], expandVariables(source.value ?? {}, env).value);
}

/** A file that cannot be read is an error: without its pins, work would be checked on another system. */
export function readPins(file: string | undefined, env: Environment): Parsed<Pins> {
  const { value, problems } = file === undefined ? { value: objectSource({}, PINS_FILE) } : readSource(file);
  return value ? parsePins(value, env) : { problems: problems ?? [] };
}
