import type { AlertRecord } from '../../../risk/alerts/alarm';
import { SEVERITIES } from '../../../risk/alerts/rules';
import { alertLine } from '../text';

/** Slack splits a text of over 4,000 characters into several messages. */
const MOST = { characters: 4000, lines: 20, inLine: 1200 };

/** In the order of a message. The first three are the severities of what is still true. */
const STANDINGS = ['critical', 'warning', 'info', 'fired and resolved', 'resolved', 'withdrawn'] as const;

/** All that one message has to say of one alert. */
interface Story {
  /** The record that it is ranked by. */
  readonly alert: AlertRecord;
  readonly standing: (typeof STANDINGS)[number];
  readonly line: string;
}

/** One message for any number of alerts: their count, a line for each of the worst, and the rest counted by rule. */
export function slackText(alerts: readonly AlertRecord[]): string {
  const stories = storiesOf(alerts).sort(worstFirst);
  const lines = stories.slice(0, MOST.lines).map(({ line, alert }) => inert(`${line} [${alert.id}]`));
  if (stories.length === 1) return lines[0];
  const byStanding = STANDINGS.flatMap((standing) => {
    const { length } = stories.filter((each) => each.standing === standing);
    return length > 0 ? `${counted(length)} ${standing}` : [];
  });
  const head = `${counted(stories.length)} alerts: ${byStanding.join(', ')}`;
  for (let shown = lines.length; ; shown--) {
    const text = [head, ...lines.slice(0, shown), ...tailOf(stories.slice(shown))].join('\n');
    if (text.length <= MOST.characters || shown === 0) return text;
  }
}

/** Sorting loses the order of the records, so each alert is told once, as it stands after its last. */
function storiesOf(alerts: readonly AlertRecord[]): Story[] {
  const [latest, firings] = [new Map<string, AlertRecord>(), new Map<string, AlertRecord>()];
  for (const alert of alerts) {
    latest.set(alert.id, alert);
    if (alert.status === 'firing' && !alert.withdrawn) firings.set(alert.id, alert);
  }
  const alarmOf = ({ rule, portfolio, symbol }: AlertRecord) => JSON.stringify([rule, portfolio, symbol]);
  const stillFiring = new Set([...latest.values()].filter(({ status }) => status === 'firing').map(alarmOf));
  return [...latest.values()].map((alert): Story => {
    const firing = firings.get(alert.id);
    if (alert.status !== 'resolved') {
      // Of a firing, a resolution and the withdrawal of that, only the first is news.
      const news = firing ?? alert;
      return { alert: news, standing: alert.severity, line: alertLine(news) };
    }
    const again = stillFiring.has(alarmOf(alert)) ? '; it is firing again' : '';
    if (alert.withdrawn || !firing)
      return { alert, standing: alert.withdrawn ? 'withdrawn' : 'resolved', line: alertLine(alert) + again };
    return {
      alert: firing,
      standing: 'fired and resolved',
      line: `${alertLine(alert)}; was ${alertLine(firing)}${again}`,
    };
  });
}

function worstFirst(a: Story, b: Story): number {
  return (
    STANDINGS.indexOf(a.standing) - STANDINGS.indexOf(b.standing) ||
    SEVERITIES.indexOf(b.alert.severity) - SEVERITIES.indexOf(a.alert.severity) ||
    narrowness(a.alert) - narrowness(b.alert) ||
    excessOf(b.alert) - excessOf(a.alert) ||
    0
  );
}

/** The feed, then portfolios, then their positions, then symbols. */
function narrowness({ portfolio, symbol }: AlertRecord): number {
  if (symbol === null) return portfolio === null ? 0 : 1;
  return portfolio === null ? 3 : 2;
}

/** As a multiple of the threshold, since the rules have different units. */
function excessOf({ rule, value, threshold }: AlertRecord): number {
  const [high, low] = rule === 'degenerate' ? [threshold, value] : [value, threshold];
  return low > 0 ? high / low : high > low ? Infinity : 0;
}

function tailOf(stories: readonly Story[]): string[] {
  const counts = new Map<string, number>();
  for (const { alert, standing } of stories) {
    const kind = `${alert.rule} (${standing})`;
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
  }
  const kinds = [...counts].map(([kind, count]) => `${counted(count)} ${kind}`);
  return stories.length > 0 ? [`and ${counted(stories.length)} more: ${kinds.join(', ')}`] : [];
}

function counted(count: number): string {
  return count.toLocaleString('en-US');
}

/** These three are the only characters that Slack reads as mentions and links. A cut leaves no part of an escape or a letter. */
function inert(line: string): string {
  const text = line.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return text.length <= MOST.inLine ? text : `${text.slice(0, MOST.inLine).replace(/(&\w*|\p{Cs})$/u, '')}…`;
}
