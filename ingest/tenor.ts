const LONGEST_YEARS = 100;
const PER_YEAR = { d: 365, w: 365 / 7, m: 12, y: 1 };

/** The years of a tenor such as "4w", "3 Mo", "2-Year" or "10Y". NaN for other text, and beyond 100 years. */
export function parseTenor(text: string): number {
  const [, count, unit] =
    /^(\d{1,5}(?:\.\d{1,4})?)[ _-]?(d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)$/.exec(
      text.trim().toLowerCase(),
    ) ?? [];
  const years = unit ? Number(count) / PER_YEAR[unit[0] as keyof typeof PER_YEAR] : NaN;
  return years > 0 && years <= LONGEST_YEARS ? years : NaN;
}
