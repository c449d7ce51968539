import { FILE_LIMITS } from '../load/limit-cases.js';
import { limitRows } from './limit-rows.js';

export default () => limitRows('files', FILE_LIMITS);
