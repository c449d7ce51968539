import { SharedCalls } from './shared-calls.js';

export type AuthHeaders = Record<string, string>;

export function basicAuth(username: string, password: string, addSecret: (secret: string) => void): AuthHeaders {
  const encoded = Buffer.from(`${username}:${password}`).toString('base64');
  addSecret(encoded);
  return { authorization: `Basic ${encoded}` };
}

export function bearerAuth(token: string, addSecret: (secret: string) => void): AuthHeaders {
  addSecret(token.trim());
  return { authorization: `Bearer ${token.trim()}` };
}

/** One login for all calls, however many find it missing or expired at once. */
export class Session {
  private current: AuthHeaders | undefined;
  private readonly logins = new SharedCalls<AuthHeaders>();

  constructor(private readonly logIn: (signal: AbortSignal) => Promise<AuthHeaders>) {}

  /** Pass the headers that the server refused as `stale` to get newer ones. */
  async headers(signal: AbortSignal, stale?: AuthHeaders): Promise<AuthHeaders> {
    if (this.current === stale) this.current = undefined;
    return (this.current ??= await this.logins.join('login', signal, this.logIn));
  }
}
