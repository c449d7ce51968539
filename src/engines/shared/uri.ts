// Not `new URL`: passwords come with unescaped #, / and ?, user names with @, and its error would quote them.
const ADDRESS =
  /^(?<prefix>(?:jdbc:)?(?<scheme>[a-z\d]+)(?:\+\w+)?:\/\/)(?:(?<username>[^:/?]*)(?::(?<password>.*))?@)?(?<place>(?<host>\[[^\]]*\]|[^:/?@]*)(?::(?<port>\d*|\$\{\w+\}))?(?:\/(?<database>[^?]*))?)(?:\?(?<query>.*))?$/is;
/** An @ in the query, as in ?user=me@example, does not end the credentials. */
const QUERY = /\?\w+=[^/]*$|(?<=\/\/(?:.*@)?[^/:@]*(?::\d+)?\/[^/@]*)\?\w+=.*$/s;

/** As written, with nothing decoded. `prefix` is all before the credentials, and `place` all between them and the query. */
export interface UriParts extends Partial<Record<'username' | 'password' | 'port' | 'database' | 'query', string>> {
  prefix: string;
  scheme: string;
  host: string;
  place: string;
}

export function splitUri(uri: string): UriParts | undefined {
  const query = QUERY.exec(uri);
  const parts = ADDRESS.exec(uri.slice(0, query?.index))?.groups as UriParts | undefined;
  return parts && query ? { ...parts, query: query[0].slice(1) } : parts;
}
