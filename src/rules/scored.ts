import { z } from 'zod';
import { numeric } from '../support/schema.js';

const fraction = numeric(z.number().min(0).max(1));

/** Spread into every rule type that gives a score. */
export const scoreFields = {
  minScore: fraction.default(1).describe('The lowest score that passes.'),
  minConfidence: fraction.default(0).describe('A score given with less confidence than this fails.'),
};
