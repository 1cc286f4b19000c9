import { once } from 'node:events';
import type { Option } from 'commander';
import { bundled } from '../dashboards/bundles';
import type { Reading } from '../ingest/input';
import { type Address, DEFAULT_ADDRESS, HttpServer, type Routes, TOKEN_VARIABLE } from '../monitor/http/server';
import { PageState } from '../monitor/http/page/page-state';
import { Broadcast } from '../monitor/http/page/broadcast';
import { pageRoutes } from '../monitor/http/page/routes';
import type { Settings } from '../monitor/settings/settings';
import { type AlertFlags, channelsOf } from './alert-flags';
import * as parse from './flag-values';
import { flag } from './flags';
import { type InfluxFlags, influxTargetOf } from './influx-flags';
import { variable } from './layers';
import { note } from './messages';
import { stopSignal } from './stop-signal';

export interface ServeFlags {
  readonly serve?: boolean;
  readonly listen?: Address;
}

export function serveFlags(): Option[] {
  const { host, port } = DEFAULT_ADDRESS;
  return [
    flag('Output', '--serve', 'show the live page'),
    flag(
      'Output',
      '--listen <address>',
      `PORT or HOST:PORT for the page; beyond loopback it needs ${TOKEN_VARIABLE} (default: ${host}:${port})`,
      parse.address,
    ).implies({ serve: true }),
  ];
}

export interface Showing {
  readonly settings: Settings;
  readonly flags: ServeFlags & Reading & AlertFlags & InfluxFlags;
  /** What the page calls the input. */
  readonly source: string;
  /** Whether the page stays up after the run, until a signal. */
  readonly linger: () => boolean;
  /** Served beside the page. */
  readonly more?: { readonly routes: Routes; readonly probes: Routes };
}

/** Calls `run` with the page's sink, or with none if the flags ask for no page. */
export async function withPage(
  { settings, flags, source, linger, more }: Showing,
  run: (sinks: PageState[]) => Promise<void>,
): Promise<void> {
  if (!flags.serve) return run([]);
  // A mistake in these is reported before any address is.
  channelsOf(flags);
  influxTargetOf(flags);
  const page = new PageState(settings, { source, isChange: flags.values === 'levels' });
  const broadcast = new Broadcast(page);
  const files = { html: bundled('page.html'), script: bundled('page.js'), style: bundled('page.css') };
  const routes = { ...more?.routes, ...pageRoutes(page, broadcast, files) };
  const server = await HttpServer.start(routes, flags.listen, {
    secret: variable(TOKEN_VARIABLE),
    probes: more?.probes,
  });
  note(`the page is at ${server.url}`);
  try {
    await run([page]);
    page.finished = true;
    if (!linger()) return;
    const stop = stopSignal();
    note(`finished; the page stays at ${server.url} until Ctrl-C`);
    await once(stop, 'abort');
  } finally {
    broadcast.close();
    await server.close();
  }
}
