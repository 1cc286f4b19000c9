// Numbers as people read them, in alerts, verdicts and summaries. None of it depends on the machine's locale.

export function significant(value: number): string {
  return Math.abs(value) >= 1 ? value.toFixed(2) : value.toPrecision(3);
}

export function percent(value: number): string {
  return `${significant(100 * value)}%`;
}

export function money(value: number): string {
  return Math.abs(value) >= 1000 ? Math.round(value).toLocaleString('en-US') : significant(value);
}

/** Without the digits that rounding leaves. */
export function price(value: number): string {
  return String(Number(value.toPrecision(7)));
}

/** 0.975 is 97.5%. */
export function percentLevel(level: number): string {
  return `${Number((100 * level).toPrecision(12))}%`;
}

export function duration(ms: number): string {
  const units = [
    ['d', 86_400_000],
    ['h', 3_600_000],
    ['min', 60_000],
  ] as const;
  if (ms > 0 && ms < 50) return `${Math.ceil(ms)} ms`;
  const [unit, size] = units.find(([, each]) => ms >= 2 * each) ?? ['s', 1000];
  return `${Number((ms / size).toFixed(1))} ${unit}`;
}
