import { linkedController, untilAborted } from '../../support/deadline.js';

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

interface Login {
  headers: Promise<AuthHeaders>;
  controller: AbortController;
  waiting: number;
}

/** One login for all calls. It is abandoned only when every call that waits for it has been aborted. */
export class Session {
  private current: AuthHeaders | undefined;
  private pending: Login | undefined;

  constructor(private readonly logIn: (signal: AbortSignal) => Promise<AuthHeaders>) {}

  /** Pass the headers that the server refused as `stale` to get newer ones. */
  async headers(signal: AbortSignal, stale?: AuthHeaders): Promise<AuthHeaders> {
    signal.throwIfAborted();
    if (this.current === stale) this.current = undefined;
    if (this.current) return this.current;

    const login = (this.pending ??= this.start());
    login.waiting++;
    try {
      return (this.current = await untilAborted(signal, login.headers));
    } finally {
      login.waiting--;
      if (this.pending === login && (!signal.aborted || login.waiting === 0)) this.pending = undefined;
      if (login.waiting === 0) login.controller.abort();
    }
  }

  private start(): Login {
    const { controller } = linkedController();
    return { headers: this.logIn(controller.signal), controller, waiting: 0 };
  }
}
