import { z } from 'zod';
import { hasCode, ValidationHookError } from '../../../support/errors.js';
import type { ConnectorHost } from '../../connector.js';
import { HttpClient, type HttpOptions, type HttpRequest } from '../../http/http-client.js';
import { errorDetail, HttpError, parseReply, type HttpReply } from '../../http/reply.js';
import { basicAuth, bearerAuth, type AuthHeaders } from '../../http/session.js';
import type { AirflowConfig } from './config.js';

/** Airflow 2 serves v1, and Airflow 3 serves v2. */
type ApiVersion = 'v1' | 'v2';

/** The Date header counts whole seconds, so a smaller difference between the clocks cannot be measured. */
const CLOCK_NOISE_MS = 2000;
const BASIC_AUTH_HINT = 'Airflow 2 takes a password only if [api] auth_backends includes basic_auth.';

const isDenied = (error: unknown): error is HttpError => error instanceof HttpError && error.code === 'auth';

/** Airflow 3 answers 401 to an expired token, but 403 to one that it cannot verify, as after a change of key. */
function isExpired(reply: HttpReply): boolean {
  return reply.status === 401 || (reply.status === 403 && /token|jwt/i.test(errorDetail(reply)));
}

/** One Airflow server: which API it has, how to log in to it, and how far its clock is from ours. */
export class AirflowApi {
  private readonly plain: HttpClient;
  private readonly withLogin: HttpClient;
  private detected: ApiVersion | undefined;
  private aheadMs = 0;

  constructor(
    private readonly config: AirflowConfig,
    private readonly host: ConnectorHost,
  ) {
    const { apiBaseUrl, username, password, token } = config;
    const addSecret = (secret: string): void => host.addSecret(secret);
    const options: HttpOptions = {
      product: 'Airflow',
      baseUrl: apiBaseUrl,
      apiSuffix: /\/api\/v[12]$/,
      timeoutMs: host.settings.httpTimeoutSeconds * 1000,
    };
    const basic = !token && username && password ? basicAuth(username, password, addSecret) : undefined;
    this.plain = new HttpClient({ ...options, auth: token ? bearerAuth(token, addSecret) : basic });
    this.withLogin = basic
      ? new HttpClient({ ...options, auth: (signal) => this.logIn(signal), isExpired })
      : this.plain;
  }

  get timeoutMs(): number {
    return this.host.settings.httpTimeoutSeconds * 1000;
  }

  async version(signal: AbortSignal): Promise<ApiVersion> {
    return (this.detected ??= await this.detect(signal));
  }

  /** `request.path` is below the API's prefix. */
  async send(request: HttpRequest): Promise<HttpReply> {
    const version = await this.version(request.signal);
    const http = version === 'v1' ? this.plain : this.withLogin;
    const sentAt = Date.now();
    const reply = await http.send({ ...request, path: `/api/${version}${request.path}` }).catch((error: unknown) => {
      if (version === 'v2' || !isDenied(error) || this.config.token) throw error;
      throw new HttpError('auth', error.status, `${error.message} ${BASIC_AUTH_HINT}`);
    });
    if (reply.status === 404 && reply.text.includes('removed in Airflow 3')) {
      this.detected = undefined;
      throw new ValidationHookError('unreachable', `${reply.what}: the server has been upgraded to Airflow 3`);
    }
    this.readClock(reply, sentAt);
    return reply;
  }

  async get<T>(request: HttpRequest, schema: z.ZodType<T>): Promise<T> {
    return parseReply(await this.send(request), schema);
  }

  async find<T>(request: HttpRequest, schema: z.ZodType<T>): Promise<T | undefined> {
    const reply = await this.send({ ...request, accept: [404] });
    return reply.status === 404 ? undefined : parseReply(reply, schema);
  }

  /** A time from the server, on our clock. */
  localTime(time: string | null | undefined): number | undefined {
    const parsed = Date.parse(time ?? '');
    return Number.isNaN(parsed) ? undefined : parsed - this.aheadMs;
  }

  /** The present, erring towards the past: Airflow holds back a run that is dated in its future. */
  serverNow(): Date {
    return new Date(Date.now() + (this.aheadMs === 0 ? 0 : this.aheadMs - CLOCK_NOISE_MS));
  }

  /** The reply was dated at some moment of the exchange, so a slow one allows a wide range and changes nothing. */
  private readClock({ headers }: HttpReply, sentAt: number): void {
    const dated = Date.parse(headers.get('date') ?? '');
    if (Number.isNaN(dated)) return;
    const [least, most] = [dated - Date.now(), dated - sentAt];
    const fits = (aheadMs: number): boolean => aheadMs >= least - CLOCK_NOISE_MS && aheadMs <= most + CLOCK_NOISE_MS;
    if (!fits(this.aheadMs)) this.aheadMs = fits(0) ? 0 : least + 500;
  }

  private async detect(signal: AbortSignal): Promise<ApiVersion> {
    const errors: ValidationHookError[] = [];
    for (const version of ['v2', 'v1'] as const) {
      try {
        await this.plain.json({ path: `/api/${version}/version`, signal }, z.object({ version: z.string() }));
        return version;
      } catch (error) {
        if (!hasCode(error, 'auth') && !hasCode(error, 'bad_reply')) throw error;
        errors.push(error);
      }
    }
    // Where even the version needs a login, the API that asks for one is the one that exists.
    if (isDenied(errors[0]) && !isDenied(errors[1])) return 'v2';
    throw (
      errors.findLast(({ code }) => code === 'auth') ??
      new ValidationHookError('bad_reply', `Found neither API of Airflow (v2, v1). ${errors[1]?.message}`)
    );
  }

  private async logIn(signal: AbortSignal): Promise<AuthHeaders> {
    const { username, password } = this.config;
    const { access_token } = await this.withLogin.json(
      { method: 'POST', path: '/auth/token', body: { username, password }, anonymous: true, safe: true, signal },
      z.object({ access_token: z.string() }),
    );
    return bearerAuth(access_token, (secret) => this.host.addSecret(secret));
  }
}
