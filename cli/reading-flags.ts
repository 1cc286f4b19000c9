import type { Command, Option } from 'commander';
import { quoted, type Reading, valuesBySymbolOf } from '../ingest/input';
import { DEFAULT_LIMITS, HIGHEST_LIMITS } from '../ingest/limits';
import { NO_SIGNAL, type Signal, SIGNALS } from '../ingest/signals';
import { calendarOf } from '../monitor/settings/calendars';
import { impliedInMessages, impliedSourcesOf } from '../monitor/settings/instruments';
import type { GivenOptions } from '../monitor/settings/options';
import { SettingsError } from '../monitor/settings/schema';
import { resolveSettings } from '../monitor/settings/settings';
import * as parse from './flag-values';
import { flag, settingFlags } from './flags';
import { warn } from './messages';

type ReadingFlags = Reading & Pick<GivenOptions, 'instruments' | 'curves' | 'calendar' | 'calendars'>;

/** The flags, with what the config's instruments say of their values, signals and calendars. */
export function readingOf(flags: ReadingFlags): Reading {
  const { instruments, curves, calendar, calendars } = flags;
  const settings = resolveSettings({ instruments, curves, calendar, calendars });
  return {
    ...flags,
    valuesBySymbol: valuesBySymbolOf(settings.instruments),
    impliedBySymbol: impliedSourcesOf(instruments),
    calendarOf: (symbol, isOwn) =>
      isOwn && settings.instruments.get(symbol)?.calendar === undefined ? undefined : calendarOf(settings, symbol),
  };
}

/** A live feed's signals are fields of its messages. A source that is named in a config may be meant for its files. */
export function liveSignalsOf(flags: ReadingFlags, command: Command): Pick<Reading, Signal | 'impliedBySymbol'> {
  const [realised, implied] = SIGNALS.map((signal) => {
    const name = flags[signal];
    if (name === undefined || name === NO_SIGNAL) return name;
    const fault = `--${signal} ${quoted(name)} applies only to files; send "${signal}" in each message, or say where it is with --fields ${signal}=PATH`;
    if (command.getOptionValueSource(signal) === 'cli') throw new SettingsError(fault);
    warn(fault);
    return undefined;
  });
  return { realised, implied, impliedBySymbol: impliedInMessages(flags.instruments, warn) };
}

export function readingFlags(): Option[] {
  const limit = (flags: string, name: keyof typeof DEFAULT_LIMITS, description: string) =>
    flag('Input', flags, `${description} (default: ${DEFAULT_LIMITS[name]})`, parse.countUpTo(HIGHEST_LIMITS[name]));
  return [
    ...settingFlags('reading'),
    flag('Input', '--column <name>', "the field or column that holds the values, or the column's number"),
    flag(
      'Input',
      '--symbol <name>',
      "for input that names none (default: the file's name, or the message's key); or one column of many",
    ),
    flag(
      'Input',
      '--fields <list>',
      'for JSON of another layout, as in symbol=data.s,time=data.E,price=data.c',
      parse.fieldMap,
    ),
    flag(
      'Input',
      '--realised <name>',
      "a file's column of realised variance (default: by its name), or none",
      parse.name,
    ),
    flag(
      'Input',
      '--implied <name>',
      "a file's column of implied volatility, a symbol or file such as the VIX's, or none",
      parse.name,
    ),
    limit('--max-message-bytes <n>', 'maxMessageBytes', 'reject larger messages'),
    limit('--max-nesting <n>', 'maxNesting', 'reject JSON that is nested deeper'),
    limit('--max-symbol-length <n>', 'maxSymbolLength', 'reject longer symbols'),
  ];
}

export interface EventFlags {
  readonly events?: string | undefined;
  readonly eventsSheet?: string | undefined;
}

export function eventFlags(): Option[] {
  return [
    flag('Input', '--events <file>', "positions, fills, splits and more: JSON Lines, a table or a broker's export"),
    flag('Input', '--events-sheet <name>', 'as --sheet, for that file'),
  ];
}

/** For the commands that read files. */
export function fileFlags(): Option[] {
  return [
    flag('Input', '--time-column <name>', 'the column that holds the times, by name or number'),
    flag('Input', '--symbol-column <name>', 'the column that holds the symbols, by name or number'),
    flag('Input', '--date-format <format>', 'where the dates leave it open, as in DD/MM/YYYY', parse.dateFormat),
    flag('Input', '--decimal-mark <mark>', 'where numbers such as 1.234 leave it open').choices(['point', 'comma']),
    flag(
      'Input',
      '--implied-lag <length>',
      'such as 1d, where implied volatility is set after the price',
      parse.durationMs,
    ),
    flag('Input', '--sheet <name>', "a workbook's sheet or an archive's file, by name or number"),
    flag('Input', '--encoding <name>', 'of text that is not UTF-8 or UTF-16, as in windows-1250'),
  ];
}
