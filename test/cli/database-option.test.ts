import { describe, expect, it } from 'vitest';
import { datasourceFor } from '../../src/cli/database-option.js';

describe('datasourceFor', () => {
  it.each([
    ['postgresql://me@corp:s3cret@db/shop', 'postgresql://me@corp@db/shop'],
    ['postgresql://me:s3/c#r?et@db:5432/shop?sslmode=require', 'postgresql://me@db:5432/shop?sslmode=require'],
    ['postgresql://me:s3?c=ret@db/shop', 'postgresql://me@db/shop'],
    ['postgresql://db:5432/shop?PASSWORD=s3@cret&user=me&sslpassword=s3cret', 'postgresql://db:5432/shop?user=me'],
    ['jdbc:postgresql://db?password=s3cret', 'jdbc:postgresql://db'],
  ])('takes the password out of %s', (given, uri) => {
    expect(datasourceFor(given)).toEqual({ type: 'postgresql', uri, password: '${DB_PASSWORD}' });
  });

  it.each([
    ['mysql://db:3306/shop?user=me@corp', { type: 'mysql', uri: 'mysql://db:3306/shop?user=me@corp' }],
    ['mysql://root:@db/shop', { type: 'mysql', uri: 'mysql://root@db/shop' }],
    ['mysql://root:${PW}@db/shop', { type: 'mysql', uri: 'mysql://root@db/shop', password: '${PW}' }],
    ['data/shop.duckdb', { type: 'duckdb', uri: 'data/shop.duckdb' }],
  ])('reads %s', (given, entry) => {
    expect(datasourceFor(given)).toEqual(entry);
  });

  it.each(['host=db password=s3cret', 'me:s3cret@db/shop', 'snowflake://me:s3cret@db'])(
    'refuses %s unquoted',
    (given) => {
      expect(() => datasourceFor(given)).toThrow(/^--database takes (?!.*s3cret)/);
    },
  );
});
