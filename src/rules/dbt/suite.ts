/** A model, seed, snapshot or source table. */
export interface DbtRelation {
  /** `orders`, `orders.v2` or `source:shop.orders`. */
  id: string;
  /** For the latest version of a model, its bare name. */
  alsoAs?: string | undefined;
  table: string;
  schema?: string | undefined;
  /** Where only a model's `+schema` is known: dbt puts the target's schema before it. */
  schemaEnding?: string | undefined;
  database?: string | undefined;
  /** Its name in compiled SQL. */
  written?: string | undefined;
  ephemeral?: boolean | undefined;
  /** Jinja that we do not evaluate names its table. */
  nameIsGuess?: boolean | undefined;
}

/** All that decides a test's result. dbt's defaults are left out, so that equal tests are equal as JSON. */
export interface DbtCheck {
  args: Record<string, unknown>;
  /** Stands in for the kind's own SQL. */
  compiled?: string | undefined;
  /** `severity: warn` */
  warns?: boolean | undefined;
  where?: string | undefined;
  errorIf?: string | undefined;
  warnIf?: string | undefined;
  failCalc?: string | undefined;
  limit?: number | undefined;
}

export interface DbtTest {
  name: string;
  file: string;
  /** The relations that it is about. Only a singular test has several. */
  on: string[];
  /** Such as `not_null` or `dbt_utils.recency`. */
  kind: string;
  column?: string | undefined;
  /** A test has either a check, or the reason why it cannot be run. */
  check?: DbtCheck | undefined;
  reason?: string | undefined;
}

export interface DbtSuite {
  relations: DbtRelation[];
  tests: DbtTest[];
}

const MARK = /⟦([^⟦⟧]*)⟧/g;

/** Stands for a `ref` or `source` until the database says where its table is. */
export const relationMark = (id: string): string => `⟦${id}⟧`;
export const marksIn = (text: string): string[] => [...text.matchAll(MARK)].map(([, id]) => id!);

export function fillMarks(text: string, nameOf: (id: string) => string): string {
  return text.replace(MARK, (_, id: string) => nameOf(id));
}
