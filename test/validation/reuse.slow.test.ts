import { it } from 'vitest';
import { WATCHED_ENGINES } from '../session/watch/watched.js';
import { agreesWithValidatingAfresh } from './reuse.js';

it.each(WATCHED_ENGINES)('on %s, reused results agree with validating afresh', { timeout: 600_000 }, (engine) =>
  agreesWithValidatingAfresh(engine, 30),
);
