import { z } from 'zod';
import { canonicalSymbol } from '../../ingest/quote';
import { SEVERITIES, type Severity } from '../../risk/alerts/rules';
import { namingHolders } from './alerts';
import type { PortfolioSettings } from './portfolios';
import { keyOf, oneOfThese, readSection, section, SettingsError } from './schema';
import type { Settings } from './settings';

const WEBHOOK_FORMATS = ['json', 'slack', 'alertmanager'] as const;

export interface Webhook {
  readonly name: string;
  readonly format: (typeof WEBHOOK_FORMATS)[number];
  readonly severity: Severity;
  /** Those that it names, and all within them. Undefined if it gets the alerts of all. */
  readonly portfolios: ReadonlySet<string> | undefined;
  readonly url: string;
  /** The `Authorization` header, and the environment variable that its secret came from. */
  readonly credentials: { readonly header: string; readonly variable: string } | undefined;
}

const VARIABLE = 'the name of an environment variable';
const variableName = z.string(VARIABLE).regex(/^[a-z_]\w*$/i, VARIABLE);
const USERNAME = 'a name with no colon in it';
const NAMES = 'a list of one or more names of portfolios';

const webhooks = z
  .array(
    section({
      format: oneOfThese(WEBHOOK_FORMATS).default('json'),
      url: z.string('an address').optional(),
      urlVariable: variableName.optional(),
      tokenVariable: variableName.optional(),
      username: z
        .string(USERNAME)
        .regex(/^[^:\p{Cc}]+$/u, USERNAME)
        .optional(),
      passwordVariable: variableName.optional(),
      severity: oneOfThese(SEVERITIES).default('info'),
      portfolios: z.array(z.string('the name of a portfolio'), NAMES).min(1, NAMES).optional(),
    }),
    'a list, such as [{"url": "https://example.com/alerts"}]',
  )
  .max(20, 'a list of at most 20');

/**
 * Checks the config's webhooks. With `variable` undefined they will not be used, so their secrets need not be at hand.
 * No complaint repeats an address: a Slack one is a password.
 */
export function readWebhooks(
  input: unknown,
  variable?: (name: string) => string | undefined,
  books: readonly PortfolioSettings[] = [],
): Webhook[] {
  return readSection('webhooks', webhooks, input).flatMap(({ format, severity, ...given }, i) => {
    const key = (...name: string[]) => keyOf('webhooks', i, ...name);
    if ((given.url === undefined) === (given.urlVariable === undefined)) {
      throw new SettingsError(`${key()} must have either url or urlVariable`);
    }
    const { username, passwordVariable, tokenVariable } = given;
    if ((username === undefined) !== (passwordVariable === undefined)) {
      throw new SettingsError(`${key()} must have both username and passwordVariable, or neither`);
    }
    if (passwordVariable !== undefined && tokenVariable !== undefined) {
      throw new SettingsError(`${key()} takes tokenVariable or passwordVariable, not both`);
    }
    const stated = given.url === undefined ? undefined : checkAddress(given.url, key('url'));
    const within = given.portfolios?.flatMap((wanted) => {
      const book = books.find(({ name }) => name === canonicalSymbol(wanted));
      if (book) return book.members.map(({ name }) => name);
      throw new SettingsError(`${key('portfolios')} names ${keyOf('portfolios', wanted)}, which is not there`);
    });
    if (!variable) return [];

    const secret = (name: 'urlVariable' | 'tokenVariable') => {
      const value = variable(given[name] ?? '')?.trim();
      if (value && /^[\x20-\x7e]+$/.test(value)) return value;
      throw new SettingsError(`${key(name)} names a variable that is ${value ? 'not one line of ASCII' : 'not set'}`);
    };
    const url = stated ?? checkAddress(secret('urlVariable'), `the variable of ${key('urlVariable')}`);
    let credentials: Webhook['credentials'];
    if (tokenVariable !== undefined)
      credentials = { header: `Bearer ${secret('tokenVariable')}`, variable: tokenVariable };
    if (passwordVariable !== undefined) {
      // Spaces and any letter can be part of a password. The end of the line of a file that it came from is not.
      const password = variable(passwordVariable)?.replace(/\r?\n$/, '');
      if (!password) throw new SettingsError(`${key('passwordVariable')} names a variable that is not set`);
      const login = Buffer.from(`${username ?? ''}:${password}`).toString('base64');
      credentials = { header: `Basic ${login}`, variable: passwordVariable };
    }
    const portfolios = within && new Set(within);
    return { name: `${key()} at ${new URL(url).origin}`, format, severity, portfolios, url, credentials };
  });
}

/** A webhook for some portfolios needs to know of each alert on a symbol whether they hold that. */
export function withRouting(settings: Settings, input: unknown = []): Settings {
  const isRouted = readSection('webhooks', webhooks, input).some(({ portfolios }) => portfolios);
  return isRouted && settings.rules ? { ...settings, rules: namingHolders(settings.rules) } : settings;
}

function checkAddress(text: string, key: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw new SettingsError(`${key} must be an address that starts with http:// or https://`);
  }
  if (url.username || url.password) throw new SettingsError(`${key} takes no login; use username and passwordVariable`);
  return url.href;
}
