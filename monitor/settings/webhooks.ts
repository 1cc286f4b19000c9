import { z } from 'zod';
import { SEVERITIES, type Severity } from '../../risk/alerts/rules';
import { keyOf, oneOfThese, readSection, section, SettingsError } from './schema';

const WEBHOOK_FORMATS = ['json', 'slack', 'alertmanager'] as const;

export interface Webhook {
  readonly name: string;
  readonly format: (typeof WEBHOOK_FORMATS)[number];
  readonly severity: Severity;
  readonly url: string;
  readonly token: string | undefined;
}

const VARIABLE = 'the name of an environment variable';
const variableName = z.string(VARIABLE).regex(/^[a-z_]\w*$/i, VARIABLE);

const webhooks = z
  .array(
    section({
      format: oneOfThese(WEBHOOK_FORMATS).default('json'),
      url: z.string('an address').optional(),
      urlVariable: variableName.optional(),
      tokenVariable: variableName.optional(),
      severity: oneOfThese(SEVERITIES).default('info'),
    }),
    'a list, such as [{"url": "https://example.com/alerts"}]',
  )
  .max(20, 'a list of at most 20');

/**
 * Checks the config's webhooks. With `variable` undefined they will not be used, so their secrets need not be at hand.
 * No complaint repeats an address: a Slack one is a password.
 */
export function readWebhooks(input: unknown, variable?: (name: string) => string | undefined): Webhook[] {
  return readSection('webhooks', webhooks, input).flatMap(({ format, severity, ...given }, i) => {
    const key = (...name: string[]) => keyOf('webhooks', i, ...name);
    if ((given.url === undefined) === (given.urlVariable === undefined)) {
      throw new SettingsError(`${key()} must have either url or urlVariable`);
    }
    const stated = given.url === undefined ? undefined : checkAddress(given.url, key('url'));
    if (!variable) return [];

    const secret = (name: 'urlVariable' | 'tokenVariable') => {
      const value = variable(given[name] ?? '')?.trim();
      if (value && /^[\x20-\x7e]+$/.test(value)) return value;
      throw new SettingsError(`${key(name)} names a variable that is ${value ? 'not one line of ASCII' : 'not set'}`);
    };
    const url = stated ?? checkAddress(secret('urlVariable'), `the variable of ${key('urlVariable')}`);
    const token = given.tokenVariable === undefined ? undefined : secret('tokenVariable');
    return { name: `${key()} at ${new URL(url).origin}`, format, severity, url, token };
  });
}

function checkAddress(text: string, key: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw new SettingsError(`${key} must be an address that starts with http:// or https://`);
  }
  if (url.username || url.password) throw new SettingsError(`${key} takes no login; use tokenVariable`);
  return url.href;
}
