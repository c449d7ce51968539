import { RUN_LIMITS } from '../load/limit-cases.js';
import { limitRows } from './limit-rows.js';

export default () => limitRows('runs', RUN_LIMITS);
