export { ScriptedModel } from './scripted-model.js';
export type { ScriptedStep } from './scripted-model.js';
