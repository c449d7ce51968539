import { it } from 'vitest';
import { agreesWithFullComparison } from './property.js';
import { WATCHED_ENGINES } from './watched.js';

it.each(WATCHED_ENGINES)(
  'on %s, watching agrees with a full comparison over many scripts',
  { timeout: 600_000 },
  (engine) => agreesWithFullComparison(engine, 120),
);
