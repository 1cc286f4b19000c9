#!/usr/bin/env node
import './reload-signal';
import { Command, CommanderError } from 'commander';
import { BackendError } from '../filter/engine';
import { ParameterError } from '../filter/parameter-file';
import { InputError } from '../ingest/input';
import { SpillError } from '../ingest/spill';
import { ServiceError } from '../monitor/sinks/retry';
import { SettingsError } from '../monitor/settings/schema';
import { isStateError } from '../numerics/saved';
import { addBacktest } from './commands/backtest';
import { addCalibrate } from './commands/calibrate';
import { addDemo } from './commands/demo';
import { addInspect } from './commands/inspect';
import { addMonitor } from './commands/monitor';
import { addReplay } from './commands/replay';
import { addSimulate } from './commands/simulate';
import { applyLayers } from './layers';
import { complain, examples, EXIT, note, warn } from './messages';
import { VERSION } from './version';

function createProgram(): Command {
  const program = new Command('tailwatch')
    .description('Volatility, jump probability, VaR and expected shortfall for streams of market returns.')
    .version(VERSION)
    .configureOutput({
      outputError: (text) =>
        note(
          text
            .replace(/^error: /, '')
            .trim()
            .replaceAll('\n', ' '),
        ),
    })
    .exitOverride()
    .hook('preAction', applyLayers)
    .addHelpText(
      'after',
      examples(
        'tailwatch demo',
        'tailwatch inspect prices.csv',
        'tailwatch replay prices.csv',
        'tailwatch backtest prices.csv',
        'tailwatch calibrate prices.csv > params.json',
        'tailwatch monitor --help',
      ),
    );
  for (const add of [addDemo, addReplay, addBacktest, addCalibrate, addInspect, addMonitor, addSimulate]) add(program);
  return program;
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badUsage;
  // The reader of standard output has seen enough, as `head` does.
  if ((error as NodeJS.ErrnoException).code === 'EPIPE') return EXIT.done;
  const badUsage =
    // These may have come from a worker, which keeps only their names.
    (error instanceof Error && ['InputError', 'SettingsError'].includes(error.name)) ||
    error instanceof InputError ||
    error instanceof SettingsError ||
    error instanceof ParameterError ||
    isStateError(error);
  const expected =
    badUsage ||
    error instanceof ServiceError ||
    error instanceof BackendError ||
    error instanceof SpillError ||
    // It may have come from a worker, which keeps only its name.
    (error instanceof Error && error.name === 'ExactError') ||
    (error instanceof Error && 'syscall' in error);
  complain(expected ? error.message : String(error instanceof Error ? error.stack : error));
  return badUsage ? EXIT.badUsage : EXIT.failed;
}

// Every write awaits its own callback, which is where a failure is handled.
process.stdout.on('error', () => undefined);
// A log that has lost its reader is no reason to stop.
process.stderr.on('error', () => undefined);
process.removeAllListeners('warning').on('warning', ({ name, message }) => warn(`${name}: ${message}`));

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    // A reader that leaves early must not turn a rejected model into a success.
    process.exitCode = exitCodeOf(error) || process.exitCode;
  });
