import { gunzipSync, gzipSync } from 'node:zlib';
import type { DbtRelation, DbtTest } from '../../rules/dbt/suite.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import { mapText } from '../../support/objects.js';
import { readDbt, type DbtReading } from './read-dbt.js';

export interface HeldTest {
  test: DbtTest;
  /** It was there when the run began, and is gone or changed. */
  isWithdrawn: boolean;
}

export interface TestsInForce {
  relations: DbtRelation[];
  tests: HeldTest[];
  /** Why the project cannot be read now, and whether it could be when the run began. */
  fault?: { message: string; isNew: boolean } | undefined;
}

type Start = DbtReading | { fault: string };

/** A new name does not make another test. */
const meaningOf = ({ on, kind, column, check, name }: DbtTest): string =>
  JSON.stringify([on, kind, column, check ?? name]);
const placeOf = ({ on, name }: DbtTest): string => JSON.stringify([on, name]);

function compare(before: readonly DbtTest[], now: readonly DbtTest[]): HeldTest[] {
  const meanings = new Set(now.map(meaningOf));
  const unrunnable = new Set(now.filter((test) => !test.check).map(placeOf));
  const lost = before.filter((test) => !meanings.has(meaningOf(test)));
  // A test that we can no longer run, as its compiled SQL is gone or it has gained Jinja, stands as it was.
  const standing = new Set(lost.filter((test) => test.check && unrunnable.has(placeOf(test))).map(placeOf));
  const places = new Set(now.map(placeOf));
  return [
    ...now.filter((test) => test.check ?? !standing.has(placeOf(test))).map((test) => ({ test, isWithdrawn: false })),
    ...lost
      .filter((test) => test.check ?? !places.has(placeOf(test)))
      .map((test) => ({ test, isWithdrawn: !standing.has(placeOf(test)) })),
  ];
}

/** A dbt project, which is read again only when one of its files has changed. */
export class DbtProject {
  #last: DbtReading | undefined;

  /** With `everyTable`, the tests of tables that were not delivered count too. */
  constructor(
    readonly path: string,
    readonly everyTable = false,
  ) {}

  read(earlier?: DbtReading): DbtReading {
    return (this.#last = readDbt(this.path, this.#last ?? earlier));
  }
}

/** The dbt tests of one run: those that were there at its start, and those that it adds. */
export class RunTests {
  #start: Start | undefined;
  #saved: string | undefined;

  constructor(
    readonly project: DbtProject,
    saved: string | undefined,
  ) {
    this.#saved = saved;
    if (saved !== undefined) return;
    try {
      this.#start = project.read();
    } catch (error) {
      this.#start = { fault: messageOf(error) };
    }
  }

  inForce(): TestsInForce {
    const start = (this.#start ??= this.#restore());
    const before = 'suite' in start ? start : undefined;
    const { relations = [], tests = [] } = before?.suite ?? {};
    let now: DbtReading;
    try {
      now = this.project.read(before);
    } catch (error) {
      return {
        relations,
        tests: compare([], tests),
        fault: { message: messageOf(error), isNew: before !== undefined },
      };
    }
    if (now === before) return { relations, tests: compare([], tests) };
    const distinct = new Map([...now.suite.relations, ...relations].map((item) => [JSON.stringify(item), item]));
    return { relations: [...distinct.values()], tests: compare(tests, now.suite.tests) };
  }

  /** Packed, as a project has thousands of tests and most hook events never look at them. */
  save(redact: (text: string) => string): string {
    return (this.#saved ??= gzipSync(JSON.stringify(mapText(this.#start, redact))).toString('base64'));
  }

  #restore(): Start {
    try {
      const json = gunzipSync(Buffer.from(this.#saved!, 'base64'), { maxOutputLength: LIMITS.dbtManifestBytes });
      return JSON.parse(json.toString()) as Start;
    } catch (cause) {
      throw new ValidationHookError('usage', 'The dbt tests in the saved hook state are damaged.', { cause });
    }
  }
}
