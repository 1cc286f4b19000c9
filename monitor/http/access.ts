import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIPv4 } from 'node:net';

/** Takes a host as a URL has it, or a bare IPv6 address. */
export function isLoopback(host: string): boolean {
  return ['localhost', '::1', '[::1]'].includes(host.toLowerCase()) || (isIPv4(host) && host.startsWith('127.'));
}

/** A site that has pointed its own name at 127.0.0.1 could otherwise read the page through a visitor's browser. */
export function namesLoopback({ headers: { host = '' } }: IncomingMessage): boolean {
  return isLoopback(host.replace(/:\d+$/, ''));
}

/** Checks requests against a token. A browser shows it once, and from then on a cookie that is derived from it. */
export class Token {
  private readonly digest: Buffer;
  private readonly pass: string;
  /** Cookies are shared by the ports of a host, so each token has a name of its own. */
  private readonly cookieName: string;

  constructor(token: string) {
    this.digest = digestOf(token);
    this.pass = digestOf(`cookie:${token}`).toString('hex');
    this.cookieName = `tailwatch-${this.pass.slice(0, 8)}`;
  }

  /** `Lax`, because a link in an alert or a chat must open the page. No request changes anything. */
  get cookie(): string {
    return `${this.cookieName}=${this.pass}; HttpOnly; SameSite=Lax`;
  }

  is(text: string): boolean {
    return timingSafeEqual(digestOf(text), this.digest);
  }

  admits({ headers: { authorization = '', cookie = '' } }: IncomingMessage): boolean {
    if (/^Bearer /i.test(authorization) && this.is(authorization.slice('Bearer '.length))) return true;
    const expected = digestOf(`${this.cookieName}=${this.pass}`);
    return cookie.split(';').some((each) => timingSafeEqual(digestOf(each.trim()), expected));
  }
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
