import type { Command } from 'commander';
import { readMessage } from '../../ingest/message';
import { DAY_MS } from '../../ingest/time';
import { sourceOf } from '../../monitor/sources';
import { wholeNumber } from '../../monitor/settings/checks';
import { DEMO_SYMBOLS, demoMarket, FIRST_CRASH } from '../../simulator/demo-market';
import { type Tick, timeOfStep } from '../../simulator/market';
import { paced } from '../../simulator/pace';
import { type AlertFlags, notifyFlags } from '../alert-flags';
import * as parse from '../flag-values';
import { configFlag, type FilterFlags, flag, type Format, formatFlag, settingFlags, settingsOf } from '../flags';
import { type InfluxFlags, influxFlags } from '../influx-flags';
import { examples, note } from '../messages';
import { run } from '../run';
import { type ServeFlags, serveFlags, withPage } from '../serve';
import { stopSignal } from '../stop-signal';

type Flags = FilterFlags &
  InfluxFlags &
  AlertFlags &
  ServeFlags & { readonly steps?: number; readonly format?: Format };

const PORTFOLIOS = {
  'Demo book': {
    positions: {
      'DEMO-INDEX': 4e6,
      'DEMO-TECH': 1.5e6,
      'DEMO-BANK': 1e6,
      'DEMO-OIL': -5e5,
      'DEMO-GOLD': 1e6,
      'DEMO-BOND': 3e6,
    },
    limit: 250_000,
  },
};
const TIMING = { startMs: Date.UTC(2015, 0, 1), intervalMs: DAY_MS };
/** Days that the page has at once. The rest follow at this rate, with weekends taking their time. */
const HISTORY = 750;
const DAYS_A_SECOND = 4;
const USUAL_STEPS = 2520;
const MOST_STEPS = 50_000;

export function addDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('Watch a simulated market on the live page, with no services. --steps or --format prints it instead.')
    .addHelpText('after', examples('tailwatch demo', 'tailwatch demo --seed 7 --steps 500 --format jsonl'))
    .action(demo);
  for (const option of [
    configFlag(),
    flag(
      'Input',
      '--steps <n>',
      `trading days (default: ${MOST_STEPS} on the page, otherwise ${USUAL_STEPS})`,
      parse.number,
    ),
    ...settingFlags('filter'),
    ...settingFlags('horizon'),
    formatFlag('table'),
    ...serveFlags(),
    ...influxFlags(),
    ...notifyFlags(),
  ]) {
    command.addOption(option);
  }
}

async function demo(given: Flags): Promise<void> {
  const serve = given.serve ?? (given.steps === undefined && given.format === undefined);
  const flags = { portfolios: PORTFOLIOS, ...given, serve };
  const settings = settingsOf(flags);
  const steps = wholeNumber('steps', flags.steps ?? (serve ? MOST_STEPS : USUAL_STEPS), 1, MOST_STEPS);
  const market = demoMarket({ ...TIMING, steps, seed: settings.seed }, HISTORY);
  const stop = serve ? stopSignal() : undefined;

  let sent = 0;
  async function* inputs(batches: AsyncIterable<readonly Tick[]>) {
    for await (const ticks of batches) {
      if (stop?.aborted) return;
      sent += ticks.length;
      yield ticks.map((tick) => readMessage(tick, {}, {}));
    }
  }
  const speed = serve ? (DAYS_A_SECOND * DAY_MS) / 1000 : Infinity;
  const source = sourceOf(inputs(paced(market, speed, timeOfStep(TIMING, HISTORY))));
  const share = serve ? undefined : () => sent / (steps * DEMO_SYMBOLS.length);
  await withPage({ settings, flags, source: 'Simulated market', linger: () => !stop?.aborted }, async (sinks) => {
    if (serve && steps > HISTORY + FIRST_CRASH)
      note('open it now: the market crashes in about ten seconds. Ctrl-C ends the demo');
    await run({ source, settings, flags, output: flags.format ?? (serve ? 'none' : 'table'), sinks, share });
  });
}
