import type { TableInfo, TableName } from '../../../engines/database.js';
import { statementTokens } from '../../../sql/statements.js';
import { tokenize } from '../../../sql/tokenize.js';
import type { Wait } from '../../../support/deadline.js';
import { messageOf } from '../../../support/errors.js';
import type { Relation } from '../../table/relation.js';
import { bind } from './bind.js';
import { type Outline, outlineOf } from './conditions.js';
import type { Query } from './model.js';
import { parse } from './parser.js';
import { SqlText } from './sql-text.js';
import { type Load, loadIn } from './statement.js';
import { findAll, type NameNode, type QueryNode, type RelationNode } from './tree.js';

/** A query that filled the table, with its names settled. */
export interface Build extends Outline {
  load: Load;
  query: Query;
}

export interface Builds {
  builds: Build[];
  /** Why some of the SQL cannot be followed. */
  gaps: string[];
}

const VIEW_DEPTH = 3;

export function loadOf(statement: string, { engine }: Relation): Load | undefined {
  return loadIn(new SqlText(statement, statementTokens(statement, engine.syntax)[0] ?? []));
}

/** Reads queries against the catalog of the table's database. */
class Reader {
  readonly #views = new Map<string, Query | undefined>();

  constructor(
    private readonly table: Relation,
    private readonly wait: Wait & { signal: AbortSignal },
  ) {}

  async read(sql: string, depth: number): Promise<Query> {
    const { database, engine } = this.table;
    const [statement] = (await parse(sql, engine.analysis?.grammar ?? 'generic', this.wait.signal)) as {
      Query?: QueryNode;
    }[];
    if (!statement?.Query) throw new Error('It is not a query.');
    const written = findAll<RelationNode['Table']>(statement, 'Table').flatMap((node) =>
      node?.name ? [node.name] : [],
    );
    const names = new Map(written.map((name) => [pathOf(name), nameOf(name)]));
    const descriptions = await database.describe([...names.values()], this.wait);
    const found = new Map<string, { table: TableInfo; query: Query | undefined }>();
    for (const [at, path] of [...names.keys()].entries()) {
      const description = descriptions[at]!;
      if (description.state !== 'found') continue;
      found.set(path, { table: description.info, query: await this.#definition(description.info, depth) });
    }
    return bind(statement.Query, new SqlText(sql, tokenize(sql, engine.syntax.lexicon)), {
      table: (name) => found.get(pathOf(name)),
      quote: (name) => database.quoteIdentifier(name),
    });
  }

  /** A view that cannot be read is still a source that can be asked. */
  async #definition(view: TableInfo, depth: number): Promise<Query | undefined> {
    if (view.kind !== 'view' || depth >= VIEW_DEPTH) return undefined;
    if (this.#views.has(view.sqlName)) return this.#views.get(view.sqlName);
    let query: Query | undefined;
    try {
      const sql = loadOf(await this.table.database.tableDdl(view, this.wait), this.table)?.query;
      query = sql === undefined ? undefined : await this.read(sql, depth + 1);
    } catch {
      this.wait.signal.throwIfAborted();
    }
    this.#views.set(view.sqlName, query);
    return query;
  }
}

const pathOf = (name: NameNode): string =>
  name.map(({ Identifier: part }) => `${part.quote_style}${part.value}`).join('\0');

function nameOf(name: NameNode): TableName {
  const [table, schema, database, catalog] = name.map(({ Identifier }) => Identifier.value).reverse();
  return { table: table!, schema, database, catalog };
}

export async function readBuilds(
  loads: Load[],
  table: Relation,
  wait: Wait & { signal: AbortSignal },
): Promise<Builds> {
  const reader = new Reader(table, wait);
  const result: Builds = { builds: [], gaps: [] };
  for (const [sql, load] of new Map(loads.map((each) => [each.query, each]))) {
    if (sql === undefined) continue;
    try {
      const query = await reader.read(sql, 0);
      const build = { load, query, ...outlineOf(query) };
      result.builds.push(build);
      const gone = build.selects.flatMap(({ sources }) => sources).find(({ isMissing }) => isMissing);
      if (gone) result.gaps.push(`Its SQL reads ${gone.label}, which is temporary, gone or out of reach.`);
    } catch (error) {
      wait.signal.throwIfAborted();
      result.gaps.push(`Its SQL could not be read: ${messageOf(error)}`);
    }
  }
  return result;
}
