import type { Database, TableInfo, TableName } from '../../engines/database.js';
import type { Wait } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import type { DbtRelation } from './suite.js';

const same = (a: string | undefined, b: string | undefined): boolean => a?.toLowerCase() === b?.toLowerCase();
const schemaOf = ({ schema, database }: TableName): string | undefined => schema ?? database;
const isSource = ({ id }: DbtRelation): boolean => id.startsWith('source:');

/** Whether dbt's own word on the relation's schema fits the table. */
function isAtHome({ schema, schemaEnding }: DbtRelation, table: TableName): boolean {
  const actual = schemaOf(table)?.toLowerCase() ?? '';
  if (schema !== undefined) return same(schema, actual);
  return schemaEnding !== undefined && `_${actual}`.endsWith(`_${schemaEnding.toLowerCase()}`);
}

/** Where dbt's relations are in one database. A manifest may be another target's, and YAML names no model's schema. */
export class Places {
  readonly #found = new Map<string, Promise<TableInfo | undefined>>();
  #defaultSchema: Promise<string | undefined> | undefined;

  constructor(
    readonly database: Database,
    readonly wait: Wait,
  ) {}

  /** The table in the schema that dbt names. */
  async home(relation: DbtRelation, near?: TableName): Promise<TableInfo | undefined> {
    const { table, schema, schemaEnding } = relation;
    if (schema !== undefined) return this.#first([{ table, schema }]);
    if (schemaEnding === undefined) return undefined;
    this.#defaultSchema ??= this.database.listTables(undefined, this.wait).then(([any]) => any && schemaOf(any));
    const words = (near && schemaOf(near))?.split('_') ?? [];
    const targets = [...words.map((_, index) => words.slice(0, index + 1).join('_')), await this.#defaultSchema];
    const schemas = [...new Set([...targets, 'public', 'main'])].flatMap((name) =>
      name ? `${name}_${schemaEnding}` : [],
    );
    return this.#first([...schemas, schemaEnding].map((name) => ({ table, schema: name })));
  }

  /** `near` is a table that dbt knows as `nearAs`. If that is away from its home, its models are sought beside it first. */
  async find(relation: DbtRelation, near?: TableName, nearAs?: DbtRelation): Promise<TableInfo | undefined> {
    if (relation.ephemeral) return undefined;
    const { table } = relation;
    const beside = near ? [{ table, schema: schemaOf(near) }] : [];
    const isAway = near && nearAs?.schema !== undefined && !isAtHome(nearAs, near) && !isSource(relation);
    return (
      (isAway ? await this.#first(beside) : undefined) ??
      (await this.home(relation, near)) ??
      this.#first([...beside, { table }])
    );
  }

  /** Which of the relations of its name the table is. `why` explains a table that has namesakes and is none of them. */
  async identify(table: TableInfo, namesakes: DbtRelation[]): Promise<{ relations: DbtRelation[]; why?: string }> {
    const atHome = namesakes.filter((relation) => isAtHome(relation, table));
    const inDatabase = atHome.filter(({ database }) =>
      [table.database, table.catalog].some((own) => own && same(own, database)),
    );
    if (atHome.length > 0) return { relations: inDatabase.length > 0 ? inDatabase : atHome };
    const homes = await Promise.all(namesakes.map((relation) => this.home(relation, table)));
    const homeless = namesakes.filter(({ id }) => !namesakes.some((other, index) => other.id === id && homes[index]));
    const models = homeless.filter((relation) => !isSource(relation));
    const relations = models.length > 0 ? models : homeless;
    const ids = [...new Set(relations.map(({ id }) => id))];
    if (ids.length === 1) return { relations };
    const elsewhere = homes.flatMap((home) => (home ? `${schemaOf(home)}.${home.table}` : []));
    const why =
      ids.length > 1 ? `it could be any of ${ids.join(', ')}` : `dbt's table of that name is ${elsewhere.join(', ')}`;
    return { relations: [], why };
  }

  /** Whether compiled SQL that names the relation reads this very table. */
  async isCompiledFor(relation: DbtRelation, table: TableInfo, compiled: string): Promise<boolean> {
    const written = relation.written ?? relation.table;
    if (!isAtHome(relation, table) || !compiled.includes(written)) return false;
    const database = written.split('.').length > 2 ? relation.database : undefined;
    return (
      (await this.#first([{ table: relation.table, schema: relation.schema, database }]))?.sqlName === table.sqlName
    );
  }

  #first(names: TableName[]): Promise<TableInfo | undefined> {
    const key = JSON.stringify(names);
    const known = this.#found.get(key);
    if (known) return known;
    const finding = this.database.describe(names, this.wait).then((descriptions) => {
      const answer = descriptions.find(({ state }) => state === 'found' || state === 'broken');
      if (answer?.state === 'broken')
        throw new ValidationHookError('query', `${names[0]!.table} cannot be read: ${answer.reason}`);
      return answer?.state === 'found' ? answer.info : undefined;
    });
    this.#found.set(key, finding);
    return finding;
  }
}
