import { bundled } from '../bundles';
import { Markup, markup } from './markup';
import { cell, framed, pageOf, recipeSection, table } from './parts';
import type { ReportView, SeriesSection } from './view';

/** More would make the file too large to send, and too slow to open. */
const MOST_CHARTED = 24;
const WORST_FIRST = ['rejected', 'inconclusive', 'accepted'];
const OVERLAP_NOTE = markup`<p class="note">One loss breaches many windows that overlap, so the tests count them as fewer, and the
light turns later. These tests and lights can reject the model too, and share the 0.05 with those above.</p>`;
const SIZE_NOTE = markup` The baselines run on the portfolio's own profit for each unit of its size, and are scaled to its size in each period.`;

/** One page that needs no other file. All but its charts reads without scripts. */
export function reportHtml(view: ReportView): string {
  const { title, model, conclusion, rejectedRows, overview, series: unsorted, recipe } = view;
  const series = unsorted.toSorted((a, b) => WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict));
  const charts = series.slice(0, MOST_CHARTED).map((each) => each.charts ?? null);
  const alone = series.length === 1;
  const body = markup`<header><p>Tailwatch backtest of ${model}, out of sample</p><h1>${title}</h1></header>
<section id="verdict" class="verdict ${series[0].verdict}"><h2>${conclusion}</h2>${alone && findings(series[0])}</section>
${rejectedRows.count > 0 && rejections(rejectedRows)}
${!alone && overviewTable(overview, series)}
${series.length > MOST_CHARTED && markup`<p class="note">The first ${String(MOST_CHARTED)} series have charts. Backtest any other by itself to see its own.</p>`}
${series.map((each, i) => section(each, i, alone, Boolean(charts.at(i))))}
${recipeSection(recipe)}
<script id="charts" type="application/json">${new Markup(JSON.stringify(charts).replaceAll('<', '\\u003c'))}</script>`;
  return pageOf(`Backtest of ${title}`, body, bundled('report.js'));
}

function findings({ sample, reasons }: SeriesSection): Markup {
  return markup`<p>${sample}</p><ul>${reasons.map((reason) => markup`<li>${reason}</li>`)}</ul>`;
}

function rejections({ count, first }: ReportView['rejectedRows']): Markup {
  const rows = count === 1 ? '1 row of the input was' : `${count.toLocaleString('en-US')} rows of the input were`;
  const more =
    count > first.length &&
    markup`<p>These are the first ${String(first.length)}. <code>tailwatch replay --format jsonl</code> lists them all.</p>`;
  return markup`<section id="rejected-rows" class="verdict yellow"><strong>${rows} rejected, and left out of the tests.</strong>
<ul>${first.map((reason) => markup`<li>${reason}</li>`)}</ul>${more}</section>`;
}

function overviewTable(heads: readonly string[], series: readonly SeriesSection[]): Markup {
  const rows = series.map(
    ({ name, verdict, overview }, i) =>
      markup`<tr><th scope="row"><a href="#series-${String(i)}">${name}</a></th><td class="${verdict}">${verdict}</td>${overview.map(cell)}</tr>`,
  );
  return markup`<div id="overview">${framed(['Series', 'Verdict', ...heads], rows)}</div>`;
}

function section(series: SeriesSection, place: number, alone: boolean, charted: boolean): Markup {
  const { name, verdict, levels, breaches, tests, comparisons, horizons } = series;
  const charts = (part: string) => charted && markup`<div id="${part}-${String(place)}" class="${part}"></div>`;
  const tested = markup`${charted && markup`<h3>Charts</h3><noscript><p class="note">The charts need JavaScript.</p></noscript>`}
${charts('history')}${charts('checks')}
<div class="block"><h3>Tests</h3>${table(['Level', ...levels], breaches)}${table(['p-value; * is below 0.05', ...levels], tests)}
<p class="note">A model is rejected for a red traffic light, or if Kupiec, conditional coverage or Acerbi-Szekely is below
0.05 shared among those three tests and the levels. The other tests can only add a caution.</p></div>`;
  const compared = markup`<div class="block"><h3>Against the baselines</h3>${table(['Quantile loss over that of', ...levels], comparisons)}
<p class="note">Below 1, the model is the better. In brackets is the Diebold-Mariano p-value of the difference.${series.isPortfolio && SIZE_NOTE}</p>${charts('leads')}</div>`;
  const ahead = horizons.map(
    ({ title, rows }, i) =>
      markup`<div class="block horizon"><h3>${title}</h3>${table(['Level', ...levels], rows)}${i === horizons.length - 1 && OVERLAP_NOTE}</div>`,
  );
  return markup`<section id="series-${String(place)}" class="series${charted && !alone && ' page'}">
${!alone && markup`<div class="verdict ${verdict}"><h2>${name}: ${verdict}</h2>${findings(series)}</div>`}
${levels.length > 0 && tested}${ahead}${comparisons.length > 0 && compared}
</section>
`;
}
