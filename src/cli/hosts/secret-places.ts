import { digest } from '../../frameworks/coding-agents/folder.js';
import type { Environment } from '../../support/environment.js';
import { fs } from './disk-folder.js';

/** Where a secret is written: in a variable, or with none named, in the config file. */
interface Place {
  variable?: string;
  start: number;
  length: number;
}

/** Lets a tool event mask the project's secrets without parsing the config, and without their being stored. */
export interface SecretPlaces {
  places: Place[];
  /** Tells that the file and the variables are as they were. It is made from sizes and times, not contents. */
  stamp: string;
}

function stampOf(places: readonly Place[], file: string | undefined, env: Environment): string {
  const stats = file === undefined ? undefined : fs().statSync(file, { throwIfNoEntry: false });
  const lengths = places.map(({ variable }) => variable && env[variable]?.length);
  return digest(JSON.stringify([stats?.ino, stats?.size, stats?.ctimeMs, lengths]));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** `undefined` if a secret is not written out as it is, as with escapes in YAML. */
export function findPlaces(
  secrets: readonly string[],
  file: string | undefined,
  env: Environment,
): SecretPlaces | undefined {
  const sources = [
    { text: file === undefined ? '' : fs().readFileSync(file, 'utf8'), variable: undefined as string | undefined },
  ];
  for (const [variable, text = ''] of Object.entries(env)) sources.push({ text, variable });
  const places: Place[] = [];
  const covered = new Set<string>();
  for (const secret of secrets) {
    const source = sources.find(({ text }) => text === secret) ?? sources.find(({ text }) => text.includes(secret));
    if (!source) continue;
    places.push({ variable: source.variable, start: source.text.indexOf(secret), length: secret.length });
    covered.add(secret).add(decoded(secret));
  }
  return secrets.every((secret) => covered.has(secret)) ? { places, stamp: stampOf(places, file, env) } : undefined;
}

/** `undefined` if the places can no longer be trusted. */
export function readSecrets(
  { places, stamp }: SecretPlaces,
  file: string | undefined,
  env: Environment,
): string[] | undefined {
  if (stamp !== stampOf(places, file, env)) return undefined;
  const config = file !== undefined && places.some((place) => !place.variable) ? fs().readFileSync(file, 'utf8') : '';
  return places.flatMap(({ variable, start, length }) => {
    const secret = (variable ? (env[variable] ?? '') : config).slice(start, start + length);
    return [secret, decoded(secret)];
  });
}
