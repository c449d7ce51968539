import { existsSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { valueAt } from '../files/check-schema.js';
import { readSource } from '../files/yaml-source.js';
import { configSchema } from '../project/config-schema.js';
import { expandVariables } from '../project/expand-variables.js';
import { findConfig, resolvePath, type Folders } from '../project/find-config.js';
import { CONFIG_READING } from '../project/parse-config.js';
import { findPins } from '../project/pins.js';
import { skillDirectories } from '../project/skill-directories.js';
import type { SkillDirectory } from '../skills/find-skills.js';
import type { Environment } from '../support/environment.js';
import { isRecord } from '../support/objects.js';

/** What a file's project defines, as far as its config can be read. The config's faults are reported on their own. */
export interface Surroundings {
  configFile: string | undefined;
  pinsFile: string | undefined;
  root: string;
  directories: SkillDirectory[];
  directoryWarnings: string[];
  models: string[];
  datasources: string[];
  agents: string[];
  dbt: string | undefined;
}

export type Machine = Folders & { env: Environment };

/** The classes of Datus's agents that deliver something. */
const AGENT_CLASSES = ['gen_table', 'gen_job', 'gen_dashboard', 'scheduler'];

export function surroundingsOf(given: string | undefined, machine: Machine): Surroundings {
  const { file, root } = findConfig(given, machine);
  const written = file === undefined ? undefined : readSource(file, CONFIG_READING).value?.value;
  const { value } = expandVariables(written, machine.env);
  const section = (...at: string[]): Record<string, unknown> => {
    const found = valueAt(value, at);
    return isRecord(found) ? found : {};
  };
  const skills = { agent: { skills: section('agent', 'skills') }, skills: section('skills') };
  const config = configSchema.safeParse(skills).data ?? configSchema.parse({});
  const { directories, warnings } = skillDirectories(config, { ...machine, root });
  const nodes = section('agent', 'agenticNodes');
  const classes = Object.values(nodes).map((node) => valueAt(node, ['nodeClass']));
  const { dbt } = section('agent', 'validation');
  return {
    configFile: file,
    pinsFile: findPins({ ...machine, root }),
    root,
    directories,
    directoryWarnings: warnings,
    dbt: typeof dbt === 'string' && !dbt.includes('${') ? resolvePath(dbt, root, machine.home) : undefined,
    models: Object.keys(section('agent', 'models')),
    datasources: Object.keys(section('agent', 'services', 'datasources')),
    agents: [...AGENT_CLASSES, ...Object.keys(nodes), ...classes.filter((name) => typeof name === 'string')],
  };
}

export function skillDirectoryOf({ directories }: Surroundings, path: string): string | undefined {
  return directories.find((directory) => path.startsWith(directory.path + sep))?.path;
}

/** Finds each file's project: the current one for its own skills, else the nearest above the file. */
export function projectFinder(current: Surroundings, machine: Machine): (path: string) => Surroundings {
  const byFolder = new Map([[current.root, current]]);
  function nearest(folder: string): Surroundings {
    let found = byFolder.get(folder);
    if (found) return found;
    const isProject = ['agent.yml', 'conf/agent.yml', '.datus/skills'].some((name) => existsSync(join(folder, name)));
    if (isProject && folder !== machine.home) found = surroundingsOf(undefined, { ...machine, cwd: folder });
    else found = dirname(folder) === folder ? current : nearest(dirname(folder));
    byFolder.set(folder, found);
    return found;
  }
  return (path) => (skillDirectoryOf(current, path) ? current : nearest(dirname(path)));
}
