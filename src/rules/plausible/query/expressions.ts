import { isRecord } from '../../../support/objects.js';
import type { Call, Expr, Match, Query } from './model.js';
import type { SqlText } from './sql-text.js';
import type { ExprNode, FunctionNode, Ident, QueryNode } from './tree.js';

/** What names mean at one place in a query. */
export interface Names {
  text: SqlText;
  column(path: Ident[]): Expr;
  query(node: QueryNode): Query;
}

const STRINGS = ['SingleQuotedString', 'DoubleQuotedString', 'EscapedStringLiteral', 'NationalStringLiteral'];
const TEXT_TYPE = /^(Text|Varchar|CharacterVarying|String)$/;
const COMPARISONS = ['Gt', 'GtEq', 'Lt', 'LtEq'];
const MATCHES: Record<string, [Match['operator'], negated: boolean]> = {
  Eq: ['=', false],
  NotEq: ['=', true],
  PGLikeMatch: ['LIKE', false],
  PGNotLikeMatch: ['LIKE', true],
  PGILikeMatch: ['ILIKE', false],
  PGNotILikeMatch: ['ILIKE', true],
};

const other = (parts: Expr[] = []): Expr => ({ kind: 'other', parts });

/** The expressions in a node of any other kind. */
function inside(node: unknown, names: Names): Expr[] {
  if (Array.isArray(node)) return node.flatMap((child) => inside(child, names));
  if (!isRecord(node)) return [];
  if ('pipe_operators' in node) return [{ kind: 'subquery', use: 'set', query: names.query(node as never) }];
  const keys = Object.keys(node);
  if (keys.length === 1 && Object.hasOwn(READERS, keys[0]!)) return [readExpr(node, names)];
  const children = keys.filter((key) => !['data_type', 'collation', 'charset', 'span'].includes(key));
  return children.flatMap((key) => inside(node[key], names));
}

function readLiteral({ value, span }: NonNullable<ExprNode['Value']>, { text }: Names): Expr {
  const at = text.find(span);
  if (value === 'Null' || at === undefined) return other();
  const sql = text.slice([at, at + 1]);
  if (Array.isArray(value.Number)) return { kind: 'literal', value: sql, isText: false, sql };
  const string = STRINGS.map((kind) => value[kind]).find((held) => typeof held === 'string');
  const isOneToken = text.tokens[at]!.kind === 'string';
  return string !== undefined && isOneToken ? { kind: 'literal', value: string, isText: true, sql } : other();
}

function readCall({ name, args, filter, over }: FunctionNode, names: Names): Expr {
  const { text } = names;
  const start = text.find(name[0]!.Identifier.span);
  const opening = (start ?? 0) + name.length * 2 - 1;
  const call: Call = {
    kind: 'call',
    name: name.at(-1)!.Identifier.value.toLowerCase(),
    sql: start === undefined ? '' : text.slice([start, text.key(opening) === '(' ? text.after(opening) : opening]),
    parts: inside(args, names),
    conditions: inside([filter, over], names),
    distinct: args.List?.duplicate_treatment === 'Distinct',
    over: over && inside(over.WindowSpec?.partition_by, names),
  };
  const [condition, ...results] = call.parts;
  const isIf = ['if', 'iif'].includes(call.name) && condition;
  return isIf ? { kind: 'case', conditions: [condition], parts: results } : call;
}

/** PostgreSQL prints the IN of a view as `= ANY (ARRAY[...])`. */
function readQuantified(node: NonNullable<ExprNode['AnyOp']>, asIn: string, names: Names): Expr {
  let list = node.right;
  for (let inner: ExprNode | undefined = list; inner; inner = list.Nested ?? list.Cast?.expr) list = inner;
  const target = list.Array ? { List: list.Array.elem } : list.Subquery && { Subquery: list.Subquery };
  if (!target || node.compare_op !== asIn) return other(inside([node.left, list.Subquery ?? list], names));
  return READERS.In({ expr: node.left, target, negated: asIn === 'NotEq' }, names);
}

function readLike(node: NonNullable<ExprNode['Like']>, operator: Match['operator'], names: Names): Expr {
  const parts = [readExpr(node.expr, names), readExpr(node.pattern, names)];
  return node.escape_char ? other(parts) : { kind: 'match', operator, negated: node.negated, parts };
}

const READERS: { [Kind in keyof Required<ExprNode>]: (node: NonNullable<ExprNode[Kind]>, names: Names) => Expr } = {
  Identifier: (name, names) => names.column([name]),
  CompoundIdentifier: (path, names) => names.column(path),
  Value: readLiteral,
  Nested: readExpr,
  Function: readCall,
  Array: ({ elem }, names) => other(inside(elem, names)),
  AnyOp: (node, names) => readQuantified(node, 'Eq', names),
  AllOp: (node, names) => readQuantified(node, 'NotEq', names),
  Like: (node, names) => readLike(node, 'LIKE', names),
  ILike: (node, names) => readLike(node, 'ILIKE', names),
  IsNull: (node, names) => ({ kind: 'isNull', parts: [readExpr(node, names)] }),
  UnaryOp: ({ op, expr }, names) => ({ kind: op === 'Not' ? 'not' : 'other', parts: [readExpr(expr, names)] }),
  Subquery: (node, names) => ({ kind: 'subquery', use: 'value', query: names.query(node) }),

  Exists({ subquery, negated }, names) {
    const exists: Expr = { kind: 'subquery', use: 'exists', query: names.query(subquery) };
    return negated ? { kind: 'not', parts: [exists] } : exists;
  },

  Cast({ expr, data_type: type }, names) {
    const inner = readExpr(expr, names);
    if (!TEXT_TYPE.test(typeof type === 'string' ? type : Object.keys(type)[0]!)) return other([inner]);
    if (inner.kind === 'column') return { ...inner, asText: true };
    return inner.kind === 'literal' && inner.isText ? inner : other([inner]);
  },

  BinaryOp({ left, op, right }, names) {
    const parts = [readExpr(left, names), readExpr(right, names)];
    if (op === 'And' || op === 'Or') {
      const kind = op === 'And' ? 'and' : 'or';
      return { kind, parts: parts.flatMap((part) => (part.kind === kind ? part.parts : [part])) };
    }
    const [operator, negated] = MATCHES[op] ?? [];
    if (!operator) return { kind: COMPARISONS.includes(op) ? 'comparison' : 'other', parts };
    const isBackwards = operator === '=' && parts[0]!.kind === 'literal';
    return { kind: 'match', operator, negated: negated!, parts: isBackwards ? parts.reverse() : parts };
  },

  In({ expr, target, negated }, names) {
    const among = target.List?.map((item) => readExpr(item, names)) ?? inside(target.Subquery, names);
    return { kind: 'match', operator: '=', negated, parts: [readExpr(expr, names), ...among] };
  },

  Case({ operand, conditions, else_result: otherwise }, names) {
    const subject = operand && readExpr(operand, names);
    const tests = conditions.map(({ condition }): Expr => {
      const test = readExpr(condition, names);
      return subject ? { kind: 'match', operator: '=', negated: false, parts: [subject, test] } : test;
    });
    return {
      kind: 'case',
      conditions: tests,
      parts: inside([conditions.map(({ result }) => result), otherwise], names),
    };
  },
};

export function readExpr(node: ExprNode, names: Names): Expr {
  const [kind, content] = (isRecord(node) ? Object.entries(node)[0] : undefined) ?? [''];
  if (!Object.hasOwn(READERS, kind)) return other(inside(content, names));
  return READERS[kind as keyof ExprNode](content as never, names);
}
