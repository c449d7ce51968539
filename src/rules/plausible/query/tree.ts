// The part of sqlparser-rs's syntax tree that we read. A Rust enum is an object with one key, or a bare string.

export interface Span {
  start: { line: number; column: number };
}

export interface Ident {
  value: string;
  quote_style?: string;
  span: Span;
}

export type NameNode = { Identifier: Ident }[];

export interface AliasNode {
  name: Ident;
  columns: { name: Ident }[];
}

export interface FunctionNode {
  name: NameNode;
  args: { List?: { duplicate_treatment?: string } };
  filter?: ExprNode;
  over?: { WindowSpec?: { partition_by: ExprNode[] } };
}

export interface ExprNode {
  Identifier?: Ident;
  CompoundIdentifier?: Ident[];
  Value?: { value: Record<string, unknown> | 'Null'; span: Span };
  Nested?: ExprNode;
  Cast?: { expr: ExprNode; data_type: string | object };
  BinaryOp?: { left: ExprNode; op: string; right: ExprNode };
  UnaryOp?: { op: string; expr: ExprNode };
  In?: { expr: ExprNode; target: { List?: ExprNode[]; Subquery?: QueryNode }; negated: boolean };
  AnyOp?: { left: ExprNode; compare_op: string; right: ExprNode };
  AllOp?: ExprNode['AnyOp'];
  Array?: { elem: ExprNode[] };
  Like?: { expr: ExprNode; pattern: ExprNode; negated: boolean; escape_char?: unknown };
  ILike?: ExprNode['Like'];
  IsNull?: ExprNode;
  Case?: { operand?: ExprNode; conditions: { condition: ExprNode; result: ExprNode }[]; else_result?: ExprNode };
  Function?: FunctionNode;
  Subquery?: QueryNode;
  Exists?: { subquery: QueryNode; negated: boolean };
}

export interface StarOptions {
  opt_exclude?: unknown;
  opt_except?: unknown;
  opt_replace?: unknown;
  opt_rename?: unknown;
}

export interface ItemNode {
  UnnamedExpr?: ExprNode;
  ExprWithAlias?: { expr: ExprNode; alias: Ident };
  Wildcard?: StarOptions;
  QualifiedWildcard?: [{ ObjectName?: NameNode }, StarOptions];
}

export interface RelationNode {
  Table?: { name: NameNode; alias?: AliasNode; args?: unknown };
  Derived?: { subquery: QueryNode; alias?: AliasNode };
  NestedJoin?: { table_with_joins: FromNode };
}

export type ConstraintNode = { On?: ExprNode; Using?: NameNode[] } | 'Natural' | 'None';

export interface FromNode {
  relation: RelationNode;
  joins: { relation: RelationNode; join_operator: Record<string, ConstraintNode> | string }[];
}

export interface SelectNode {
  select_token: { span: Span };
  distinct?: string | object;
  projection: ItemNode[];
  from: FromNode[];
  selection?: ExprNode;
  group_by: { Expressions?: [ExprNode[], unknown[]] };
  having?: ExprNode;
  qualify?: ExprNode;
}

export interface BodyNode {
  Select?: SelectNode;
  Query?: QueryNode;
  SetOperation?: { left: BodyNode; op: string; set_quantifier: string; right: BodyNode };
}

export interface QueryNode {
  with?: {
    with_token: { span: Span };
    recursive: boolean;
    cte_tables: { alias: AliasNode; query: QueryNode; closing_paren_token: { span: Span } }[];
  };
  body: BodyNode;
  order_by?: { kind: { Expressions?: { expr: ExprNode }[] } };
  limit_clause?: unknown;
  fetch?: unknown;
}

/** The values under `key` at any depth, in no set order. */
export function findAll<T>(tree: unknown, key: string): T[] {
  const found: T[] = [];
  const pending = [tree];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node !== 'object' || node === null) continue;
    for (const [name, child] of Object.entries(node)) {
      if (name === key) found.push(child as T);
      pending.push(child);
    }
  }
  return found;
}
