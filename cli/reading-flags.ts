import type { Option } from 'commander';
import { type Reading, valuesBySymbolOf } from '../ingest/input';
import { DEFAULT_LIMITS, HIGHEST_LIMITS } from '../ingest/limits';
import { readInstruments } from '../monitor/settings/instruments';
import type { GivenOptions } from '../monitor/settings/options';
import * as parse from './flag-values';
import { flag, settingFlags } from './flags';

/** The flags, with what the config's instruments say of their values. */
export function readingOf(flags: Reading & Pick<GivenOptions, 'instruments'>): Reading {
  return { ...flags, valuesBySymbol: valuesBySymbolOf(readInstruments(flags.instruments ?? {})) };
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
    flag('Input', '--sheet <name>', "a workbook's sheet or an archive's file, by name or number"),
    flag('Input', '--encoding <name>', 'of text that is not UTF-8 or UTF-16, as in windows-1250'),
  ];
}
