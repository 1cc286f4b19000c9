import { InputError, quoted } from '../../input';
import { printable } from './faults';

const MOST_LISTED = 20;

interface Named {
  readonly name: string;
}

/** The part of a file that `--sheet` names. A name comes before a number, since a sheet may be called 2024. */
export function partNamed<Part extends Named>(parts: readonly Part[], wanted: string): Part | undefined {
  const fold = (name: string) => name.trim().toLowerCase();
  const only = (matches: readonly Part[]) => (matches.length === 1 ? matches[0] : undefined);
  return (
    parts.find(({ name }) => name === wanted) ??
    only(parts.filter(({ name }) => fold(name) === fold(wanted))) ??
    only(parts.filter(({ name }) => fold(name).endsWith(`/${fold(wanted)}`))) ??
    (/^[1-9]\d*$/.test(wanted) ? parts.at(Number(wanted) - 1) : undefined)
  );
}

export function noSuchPart(file: string, kind: string, parts: readonly Named[], wanted: string): InputError {
  return new InputError(`${file} has no ${kind} ${quoted(wanted)}; --sheet takes ${listed(parts, parts)}`);
}

export function askForPart(problem: string, choices: readonly Named[], parts: readonly Named[]): InputError {
  return new InputError(`${problem}; choose one with --sheet: ${listed(choices, parts)}`);
}

function listed(choices: readonly Named[], parts: readonly Named[]): string {
  const shown = choices.slice(0, MOST_LISTED).map((part) => `${parts.indexOf(part) + 1} "${printable(part.name)}"`);
  return shown.join(', ') + (choices.length > MOST_LISTED ? ` and ${choices.length - MOST_LISTED} more` : '');
}
