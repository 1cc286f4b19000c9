import type { ChartData } from '../../report/view';
import { ROLLING_LINES, rollingValues, testedLines, testedValues } from '../breach-lines';
import { Chart, type ChartSpec, type Line, type Values } from '../chart';
import { byId, element } from '../dom';
import { exactPercent, whole } from '../format';
import { pitHistogram } from '../histogram';
import './report.css';

const BASELINE_COLOURS = ['var', 'jump', 'smoothed'];
const LOSS_UNITS = { percent: 'percentage points of return', plain: "the series' own units", money: 'money' };

function draw(data: ChartData, place: number): void {
  const { level, unit, stride, timesMs, columns, leads, pits } = data;
  const add = (part: string, spec: Omit<ChartSpec, 'group'>, values: Values[]) =>
    new Chart(byId(`${part}-${place}`), { ...spec, group: String(place) }).show(timesMs, values);

  const title = 'Each period against the VaR and ES forecast before it';
  const [lines, values] = [testedLines(level, unit), testedValues(columns)];
  if (stride > 1) {
    lines.push({ label: 'Best', colour: 'bars', style: 'bars' });
    values.push(columns.best.map((best) => (best > 0 ? best : null)));
  }
  add('history', { title, height: 260, unit, lines }, values);
  if (stride > 1) {
    const note = `Each point stands for ${whole(stride)} periods: the worst against its VaR, and the best. The tests use them all.`;
    byId(`history-${place}`).append(element('p', { class: 'note' }, note));
  }

  const rolling = `Breaches of ${exactPercent(level)} VaR in 250 periods`;
  add(
    'checks',
    { title: rolling, height: 130, unit: 'plain', lines: ROLLING_LINES },
    rollingValues(columns.breaches, data),
  );
  if (pits.some((count) => count > 0)) byId(`checks-${place}`).append(pitHistogram(pits));

  if (leads.length === 0) return;
  const leadLines = leads.map(({ baseline }, i): Line => ({
    label: baseline,
    colour: BASELINE_COLOURS[i],
    style: 'line',
  }));
  const lead = `Quantile loss saved at ${exactPercent(level)}, in ${LOSS_UNITS[unit]}, summed over time; the model is ahead where a line rises`;
  add(
    'leads',
    { title: lead, height: 170, unit, lines: leadLines },
    leads.map((each) => each.values),
  );
}

(JSON.parse(byId('charts').textContent) as (ChartData | null)[]).forEach((data, place) => {
  if (data) draw(data, place);
});
