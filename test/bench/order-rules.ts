/** Each rule, with the condition that finds its failing rows as a person would write it. */
export const RULES = [
  ...['id', 'customer_id', 'quantity', 'price', 'amount', 'discount', 'status', 'region'].map((column) => [
    { type: 'not_null', column },
    `${column} IS NULL`,
  ]),
  ...['id', 'customer_id', 'amount'].map((column) => [{ type: 'range', column, min: 0 }, `${column} < 0`]),
  ...['quantity', 'price', 'discount'].map((column) => [
    { type: 'range', column, min: 0, max: 1000 },
    `${column} NOT BETWEEN 0 AND 1000`,
  ]),
  [{ type: 'accepted_values', column: 'status', values: ['open', 'paid'] }, "status NOT IN ('open', 'paid')"],
  [{ type: 'accepted_values', column: 'region', values: ['EU', 'US', 'APAC'] }, "region NOT IN ('EU', 'US', 'APAC')"],
  [{ type: 'accepted_values', column: 'discount', values: [0, 1, 2] }, 'discount NOT IN (0, 1, 2)'],
  ...['amount = price * quantity', 'discount <= price', 'customer_id <= id'].map((sql) => [
    { type: 'expression', sql },
    `NOT (${sql})`,
  ]),
];
