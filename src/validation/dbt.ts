import type { Delivery, FoundTable } from '../connectors/delivery.js';
import type { TableInfo } from '../engines/database.js';
import type { HeldTest, RunTests } from '../project/dbt/run-tests.js';
import { errorCheck, toCheck, type Check, type CheckHead } from '../report/check.js';
import { Places } from '../rules/dbt/places.js';
import { testLabel } from '../rules/dbt/plan-test.js';
import { marksIn, type DbtRelation } from '../rules/dbt/suite.js';
import type { TargetRule } from '../rules/engine.js';
import { groupBy, withoutUndefined } from '../support/objects.js';
import { clip, plural } from '../support/text.js';
import { qualifiedName, targetLabel } from '../targets/identity.js';
import type { LayerAResult } from './layer-a.js';
import type { Validation } from './validation.js';

const SOURCE = 'dbt';
const PROJECT: CheckHead = { name: 'dbt_project', severity: 'blocking', source: SOURCE };

function headOf({ test, isWithdrawn }: HeldTest, delivery?: Delivery): CheckHead {
  const severity = test.check?.warns ? 'advisory' : isWithdrawn ? 'review' : 'blocking';
  return { name: test.name, severity, source: SOURCE, target: delivery?.target };
}

/** Finds the dbt tests that one validation must run, and the tables that they read. */
class DbtPlanner {
  readonly settled: Check[] = [];
  readonly targetRules: TargetRule[] = [];
  readonly #planned = new Set<HeldTest>();
  readonly #places = new Map<string, Places>();
  readonly #byId: Map<string | undefined, DbtRelation[]>;
  readonly #byTable: Map<string, DbtRelation[]>;
  readonly #testsOn: Map<string, { held: HeldTest }[]>;

  constructor(
    readonly relations: DbtRelation[],
    readonly tests: HeldTest[],
    readonly validation: Validation,
  ) {
    this.#byId = new Map([...groupBy(relations, ({ alsoAs }) => alsoAs), ...groupBy(relations, ({ id }) => id)]);
    this.#byTable = groupBy(
      relations.filter(({ ephemeral }) => !ephemeral),
      ({ table }) => table.toLowerCase(),
    );
    this.#testsOn = groupBy(
      tests.flatMap((held) => held.test.on.map((id) => ({ id, held }))),
      ({ id }) => id,
    );
  }

  async planDelivered(delivery: Delivery, found: FoundTable): Promise<void> {
    const namesakes = this.#byTable.get(found.info.table.toLowerCase()) ?? [];
    const testsOf = (some: DbtRelation[]): HeldTest[] => [
      ...new Set(some.flatMap(({ id }) => this.#testsOn.get(id) ?? []).map(({ held }) => held)),
    ];
    if (namesakes.length === 0 && this.relations.some(({ id, nameIsGuess }) => nameIsGuess && this.#testsOn.has(id)))
      this.validation.warn(
        'Only dbt can name some of its tables, so their tests may have been missed. Run "dbt parse".',
      );
    if (testsOf(namesakes).length === 0) return;
    const { relations, why } = await this.#placesOf(found).identify(found.info, namesakes);
    if (why) {
      const message = `${qualifiedName(found.info)} was not held to dbt's tests: ${why}.`;
      this.validation.warn(message);
      this.settled.push(toCheck({ ...PROJECT, target: delivery.target }, { status: 'skipped', message }));
    }
    for (const held of testsOf(relations)) {
      // A singular test reads several tables, and one run of it is enough.
      if (held.test.on.length < 2 || !this.#planned.has(held)) await this.#plan(held, delivery, found, relations);
    }
  }

  /** Deleting a test changes no table, so its table is sought in the default datasource. */
  async planUndelivered(everyTable: boolean): Promise<void> {
    const deliveries = new Map<string, Delivery>();
    for (const held of this.tests) {
      if (this.#planned.has(held) || !(everyTable || held.isWithdrawn)) continue;
      const datasource = this.validation.services.datasourceFor({});
      const connection = { datasource, database: await this.validation.services.database(datasource) };
      const relations = this.#byId.get(held.test.on[0]) ?? [];
      const info = held.test.on.length > 0 && relations[0] && (await this.#placesOf(connection).find(relations[0]));
      if (!info) {
        const why = relations[0]?.ephemeral ? 'its model is ephemeral' : 'its table was not found';
        this.#skip(held, undefined, held.test.reason ?? why);
        continue;
      }
      const target = withoutUndefined({
        type: 'table' as const,
        table: info.table,
        schema: info.schema ?? info.database,
      });
      const delivery = deliveries.get(info.sqlName) ?? { target, table: { ...connection, info } };
      deliveries.set(info.sqlName, delivery);
      await this.#plan(held, delivery, delivery.table!, relations);
    }
  }

  async #plan(held: HeldTest, delivery: Delivery, found: FoundTable, known: DbtRelation[]): Promise<void> {
    this.#planned.add(held);
    const { test, isWithdrawn } = held;
    const { check } = test;
    if (!check) return this.#skip(held, delivery, test.reason!);
    const places = this.#placesOf(found);
    if (check.compiled !== undefined) {
      const fits = await Promise.all(known.map((own) => places.isCompiledFor(own, found.info, check.compiled!)));
      if (!fits.includes(true))
        return this.#skip(held, delivery, `its compiled SQL does not read ${qualifiedName(found.info)}`);
    }
    const others = new Map<string, TableInfo>();
    for (const id of marksIn(JSON.stringify([check.args, check.where]))) {
      const [relation] = this.#byId.get(id) ?? [];
      const isOwn = known.some((own) => own.id === relation?.id);
      const info = isOwn ? found.info : relation && (await places.find(relation, found.info, known[0]));
      if (!info) return this.#skip(held, delivery, `it reads ${id.replace('source:', '')}, which has no table here`);
      others.set(id, info);
    }
    const rule = { type: 'dbt' as const, test: { ...test, check }, others: Object.fromEntries(others), isWithdrawn };
    this.targetRules.push({ bound: { ...headOf(held), rule, baseDir: '', readFile: () => '' }, delivery });
  }

  #skip(held: HeldTest, delivery: Delivery | undefined, why: string): void {
    const withdrawn = held.isWithdrawn ? ' This run removed it.' : '';
    const message = `${testLabel(held.test)}: Not run, as ${why}.${withdrawn}`;
    this.settled.push(toCheck(headOf(held, delivery), { status: 'skipped', message }));
  }

  #placesOf({ datasource, database }: Pick<FoundTable, 'datasource' | 'database'>): Places {
    const { signal, settings } = this.validation;
    const places =
      this.#places.get(datasource) ?? new Places(database, { signal, timeoutMs: settings.queryTimeoutSeconds * 1000 });
    this.#places.set(datasource, places);
    return places;
  }
}

/** The dbt tests on what was delivered, as rules that share each table's scan. */
export async function planDbt(
  runTests: RunTests,
  { deliveries, held }: LayerAResult,
  validation: Validation,
): Promise<{ settled: Check[]; targetRules: TargetRule[] }> {
  const { relations, tests, fault } = runTests.inForce();
  const planner = new DbtPlanner(relations, tests, validation);
  const { settled } = planner;
  if (fault) settled.push(toCheck(PROJECT, { status: fault.isNew ? 'failed' : 'error', message: fault.message }));
  const failing = (delivery?: Delivery) => (error: unknown) =>
    void settled.push(errorCheck({ ...PROJECT, target: delivery?.target }, error, validation.signal));
  const tables = deliveries.filter(
    (delivery) => delivery.target.type === 'table' && delivery.table && !held.has(delivery),
  );
  for (const delivery of tables) await planner.planDelivered(delivery, delivery.table!).catch(failing(delivery));
  await planner.planUndelivered(runTests.project.everyTable).catch(failing());
  return planner;
}

/** One warning for all the tests that could not be run. */
export function warnOfSkippedTests({ checks, warn }: Validation): void {
  const skipped = checks.filter(
    ({ source, status, name }) => source === SOURCE && status === 'skipped' && name !== PROJECT.name,
  );
  if (skipped.length === 0) return;
  const tables = [...new Set(skipped.flatMap(({ target }) => (target ? targetLabel(target) : [])))];
  const where = tables.length > 0 ? ` (on ${clip(tables.join(', '), 200)})` : '';
  warn(`${plural(skipped.length, 'dbt test')} could not be run${where}. Each skipped check gives its reason.`);
}
