import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { PinnedFiles } from '../files/pinned-files.js';
import type { Listings } from '../files/walk.js';
import { findBundledSkills, findSkills } from '../skills/find-skills.js';
import { parseSkill } from '../skills/parse-skill.js';
import type { Skill } from '../skills/skill.js';
import { groupBy } from '../support/objects.js';
import { skillDirectoryOf, type Surroundings } from './surroundings.js';

const nameKey = ({ kind, name }: Skill): string => `${kind} ${name.toLowerCase()}`;
const realPathOf = ({ path, source }: Skill): string => (source ? realpathSync(path) : path);

interface ProjectSkills {
  searched: Skill[];
  byName: Map<string, Skill[]>;
  realPaths?: Set<string>;
}

/** The skills that a validation has read, each parsed once. Ask it questions only after the last `read`. */
export class SkillIndex {
  readonly #byPath = new Map<string, Skill>();
  readonly #byProject = new Map<Surroundings, ProjectSkills>();

  constructor(private readonly listings: Listings) {}

  read(path: string, text?: string): Skill {
    const known = this.#byPath.get(path);
    if (known) return known;
    const files = new PinnedFiles();
    files.pin(path, text);
    const skill = parseSkill({ path, origin: 'project', rank: 0 }, files);
    this.#byPath.set(path, skill);
    return skill;
  }

  #of(project: Surroundings): ProjectSkills {
    let known = this.#byProject.get(project);
    if (!known) {
      const locations = [...findSkills(project.directories, this.listings).locations, ...findBundledSkills()];
      const searched = locations.map(({ path }) => this.read(path));
      this.#byProject.set(project, (known = { searched, byName: groupBy(this.#byPath.values(), nameKey) }));
    }
    return known;
  }

  /** The judges that a run of the project finds. */
  judges(project: Surroundings): Skill[] {
    return this.#of(project).searched.filter(({ kind }) => kind === 'judge');
  }

  /** The models that a run's skills ask for by name. */
  modelsNamed(project: Surroundings): string[] {
    return this.#of(project).searched.flatMap((skill) => ('model' in skill && skill.model) || []);
  }

  /** Whether a run of the project finds this file, be it through a link. */
  isSearched(project: Surroundings, path: string): boolean {
    const known = this.#of(project);
    known.realPaths ??= new Set(known.searched.map(realPathOf));
    return known.realPaths.has(realPathOf(this.read(path)));
  }

  /** Skills of a kind and name, whether or not the project searches their folders. */
  named(project: Surroundings, kind: Skill['kind'], name: string): Skill[] {
    return this.#of(project).byName.get(`${kind} ${name.toLowerCase()}`) ?? [];
  }

  /** Other skills of the same name in the same directory. One in another directory is shadowed, which is meant. */
  twins(project: Surroundings, skill: Skill): Skill[] {
    const homeOf = ({ path }: Skill): string => skillDirectoryOf(project, path) ?? dirname(dirname(path));
    return this.named(project, skill.kind, skill.name).filter(
      (other) => other !== skill && homeOf(other) === homeOf(skill) && realPathOf(other) !== realPathOf(skill),
    );
  }
}
