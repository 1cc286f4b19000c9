import type { Command } from 'commander';
import { type Parameters, restrictTo } from '../../filter/models';
import { readMessage } from '../../ingest/message';
import { DAY_MS } from '../../ingest/time';
import { sourceOf } from '../../monitor/pipeline';
import { wholeNumber } from '../../monitor/settings';
import { simulateMarket, TYPICAL_SHARE } from '../../simulator/market';
import { type AlertFlags, notifyFlags } from '../alert-flags';
import * as parse from '../flag-values';
import {
  configFlag,
  type FilterFlags,
  filterFlags,
  flag,
  type Format,
  formatFlag,
  horizonFlags,
  settingsOf,
} from '../flags';
import { type InfluxFlags, influxFlags } from '../influx-flags';
import { examples } from '../messages';
import { run } from '../run';

type Flags = FilterFlags & InfluxFlags & AlertFlags & { readonly steps: number; readonly format?: Format };

const INSTRUMENTS = new Map<string, Parameters>([
  ['DEMO-SHARE', TYPICAL_SHARE],
  ['DEMO-OIL', { ...TYPICAL_SHARE, theta: -8, kappa: 0.03, sigma: 0.2, rho: -0.2, jumpMean: 0, jumpSd: 0.09 }],
  ['DEMO-FX', restrictTo('sv', { ...TYPICAL_SHARE, mu: 0, theta: -10.4, sigma: 0.12 })],
]);
const START_MS = Date.UTC(2015, 0, 1);
const MOST_STEPS = 50_000;

export function addDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('Run a simulated market through the whole pipeline, in one process and with no services.')
    .addHelpText('after', examples('tailwatch demo', 'tailwatch demo --seed 7 --steps 500 --format jsonl'))
    .action(demo);
  const steps = flag('Input', '--steps <n>', 'trading days', parse.number).default(2520);
  for (const option of [
    configFlag(),
    steps,
    ...filterFlags(),
    ...horizonFlags(),
    formatFlag('table'),
    ...influxFlags(),
    ...notifyFlags(),
  ]) {
    command.addOption(option);
  }
}

async function demo(flags: Flags): Promise<void> {
  const settings = settingsOf(flags);
  const steps = wholeNumber('steps', flags.steps, 1, MOST_STEPS);
  const market = {
    instruments: INSTRUMENTS,
    steps,
    startMs: START_MS,
    intervalMs: DAY_MS,
    seed: settings.seed,
    truth: false,
  };
  let sent = 0;
  function* inputs() {
    for (const ticks of simulateMarket(market)) {
      sent += ticks.length;
      yield ticks.map((tick) => readMessage(tick, {}, {}));
    }
  }
  const output = flags.format ?? 'table';
  await run({ source: sourceOf(inputs()), settings, flags, output, share: () => sent / (steps * INSTRUMENTS.size) });
  if (output === 'table') {
    process.stderr.write(
      '\nThat was a simulated share, oil, and a currency without jumps. Next: tailwatch replay --help\n',
    );
  }
}
