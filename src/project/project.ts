import type { Environment } from '../support/environment.js';
import { ValidationHookError } from '../support/errors.js';
import type { Redactor } from '../support/redactor.js';
import type { CodeValidator } from './code-validator.js';
import type { Folders } from './find-config.js';
import type { Policy } from './policy.js';
import type { ProjectServices } from './project-services.js';
import type { ServiceDigests } from './service-digests.js';

export interface ValidatorSkillInfo {
  name: string;
  description: string | undefined;
  path: string;
  origin: 'project' | 'user' | 'bundled';
  mode: 'llm' | 'rules';
  severity: 'blocking' | 'review' | 'advisory' | 'off';
  /** The files of the same name that this one hides. */
  shadows: string[];
  /** Why the file cannot be used, if it cannot. */
  error: string | undefined;
}

/** Config, connections and skills, shared by any number of hooks. */
export interface Project {
  /** The folder that relative paths start from. */
  readonly root: string;
  readonly validatorSkills: readonly ValidatorSkillInfo[];
  /** True for validators and judges, which a host should hide from its main agent. */
  isValidatorSkill(name: string): boolean;
  /** Closes what the project opened, and nothing of the caller's. */
  close(): Promise<void>;
}

export interface ProjectInternals extends Folders {
  configFile: string | undefined;
  skillDirectories: string[];
  env: Environment;
  services: ProjectServices;
  policy: Policy;
  validators: CodeValidator[];
  redactor: Redactor;
  serviceDigests: ServiceDigests;
  warnings: string[];
  /** Work is checked with no agent, so there is nobody to watch or to send back. */
  withoutAgent?: boolean;
}

// Kept off the public object, so that logging a project shows no secret and users cannot come to rely on them.
const internals = new WeakMap<Project, ProjectInternals>();

export function attachInternals(project: Project, inner: ProjectInternals): Project {
  internals.set(project, inner);
  return project;
}

export function internalsOf(project: Project): ProjectInternals {
  const inner = internals.get(project);
  if (!inner) throw new ValidationHookError('usage', '"project" must be the result of "await openProject()".');
  return inner;
}
