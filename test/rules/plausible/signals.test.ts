import { describeSignals } from './cases.js';

describeSignals('sqlite');
