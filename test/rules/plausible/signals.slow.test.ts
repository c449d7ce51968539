import { available } from '../../support/available.js';
import { enginesIn } from '../../support/engines.js';
import { describeSignals } from './cases.js';

for (const engine of enginesIn(available)) if (engine !== 'sqlite') describeSignals(engine);
