import type { About, Column, Row } from '../../../monitor/http/page/views';
import { Chart } from '../chart';
import { byId, element, setText } from '../dom';
import { shortTime, type Unit, whole } from '../format';
import { cautionOf, figuresOf } from './figures';
import { type Panel, panelsOf } from './panels';
import { SeriesCopy } from './series-copy';
import { keyOf, unitOf } from './series-name';
import { tablesOf } from './tables';
import { type Range, Zoom } from './zoom';

const LENGTHS = [100, 250, 1000, Infinity];

interface Shown {
  readonly row: Row;
  readonly about: About;
  readonly unit: Unit;
  readonly copy: SeriesCopy;
}

/** The chosen series: its figures, charts and model health. Nothing changes on screen until all of it can. */
export class Detail {
  private readonly zoom = new Zoom(250);
  private readonly presets = LENGTHS.map((length) =>
    this.button(
      length < Infinity ? whole(length) : 'All',
      length < Infinity ? `The latest ${whole(length)} periods` : 'All periods',
      () => this.zoom.latest(length),
    ),
  );
  private wanted: Shown | undefined;
  private shown: Shown | undefined;
  private charts: { readonly panel: Panel; readonly chart: Chart }[] = [];

  /** @param isStale Takes a series' key. */
  constructor(private readonly isStale: (key: string) => boolean) {
    const moves = [
      ['‹', 'Earlier', ['ArrowLeft'], () => this.zoom.pan(-0.25, this.kept)],
      ['›', 'Later', ['ArrowRight'], () => this.zoom.pan(0.25, this.kept)],
      ['−', 'Zoom out', ['-'], () => this.zoom.scale(2, this.kept)],
      ['+', 'Zoom in', ['+', '='], () => this.zoom.scale(0.5, this.kept)],
    ] as const;
    const buttons = moves.map(([text, label, , act]) => this.button(text, label, act));
    byId('zoom').append(...buttons, ...this.presets);
    byId('charts').addEventListener('keydown', (event) => {
      const move = moves.findIndex(([, , keys]) => keys.some((key) => key === event.key));
      const button = event.key === '0' ? this.presets.at(-1) : move < 0 ? undefined : buttons[move];
      if (!button || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      button.click();
    });
  }

  /** Starts on a series afresh. */
  open(row: Row, about: About): void {
    this.wanted?.copy.drop();
    const copy = new SeriesCopy(keyOf(row), about.lag + about.reach, () => this.draw());
    this.wanted = { row, about, unit: unitOf(row, about), copy };
    if (!this.shown) setText(byId('name'), 'Loading…');
    copy.refresh();
  }

  /** Empties the view. A monitor that has restarted may no longer have the series. */
  close(): void {
    this.wanted?.copy.drop();
    this.wanted = this.shown = undefined;
    for (const { chart } of this.charts.splice(0)) chart.remove();
    setText(byId('name'), 'Waiting for the first return');
    for (const id of ['as-of', 'figures', 'range']) byId(id).replaceChildren();
    for (const id of ['zoom', 'health', 'caution']) byId(id).hidden = true;
  }

  refresh(): void {
    this.wanted?.copy.refresh();
  }

  draw(): void {
    const { wanted } = this;
    const view = wanted?.copy.view;
    if (!wanted || !view) return;
    if (wanted !== this.shown) this.setUp(wanted);
    const { about, unit } = wanted;
    setText(byId('as-of'), `${shortTime(view.latest.time)} UTC${view.standing === 'revalued' ? ', revalued' : ''}`);
    this.drawCaution();
    const stands = view.standing !== 'withdrawn';
    byId('figures').replaceChildren(...(stands ? figuresOf(view.latest, about, unit) : []));
    byId('health-tables').replaceChildren(...(stands ? tablesOf(view, about, unit) : []));

    const [from, to] = this.zoom.within(this.kept).map((period) => period - view.first);
    const columns = { ...view.columns };
    for (const name of Object.keys(columns) as Column[]) columns[name] = columns[name].slice(from, to);
    const timesMs = view.timesMs.slice(from, to);
    for (const { panel, chart } of this.charts) chart.show(timesMs, panel.values(columns));
    this.presets.forEach(
      (button, i) => (button.ariaPressed = String(this.zoom.following && this.zoom.length === LENGTHS[i])),
    );
    setText(
      byId('range'),
      timesMs.length === 0
        ? 'No period to show yet.'
        : `Showing ${shortTime(timesMs[0])} to ${shortTime(timesMs[timesMs.length - 1])}: ${whole(to - from)} of ${whole(view.timesMs.length)} periods kept. Drag to zoom.`,
    );
  }

  /** A series falls behind by the news of others, with none of its own to redraw it. */
  drawCaution(): void {
    const view = this.shown?.copy.view;
    if (!this.shown || !view) return;
    const caution = byId('caution');
    setText(caution, cautionOf(view, this.shown.about, this.isStale(keyOf(this.shown.row))));
    caution.hidden = caution.textContent === '';
  }

  private get kept(): Range {
    const { first = 0, timesMs = [] } = this.shown?.copy.view ?? {};
    return [first, first + timesMs.length];
  }

  private setUp(wanted: Shown): void {
    const { row, about, unit } = wanted;
    // Periods are numbered for each series apart, so a stretch of one says nothing about another.
    if (!this.zoom.following) this.zoom.latest(this.zoom.length);
    this.shown = wanted;
    setText(byId('name'), row.name);
    for (const id of ['zoom', 'health']) byId(id).hidden = false;
    for (const { chart } of this.charts) chart.remove();
    const onZoom = (places?: Range) => {
      const [from] = this.zoom.within(this.kept);
      if (places) this.zoom.show([from + places[0], from + places[1] + 1], this.kept);
      else this.zoom.latest(Infinity);
      this.draw();
    };
    this.charts = panelsOf(about, unit).map((panel) => ({
      panel,
      chart: new Chart(byId(panel.parent), { ...panel, group: 'page', onZoom }),
    }));
  }

  private button(text: string, label: string, act: () => void): HTMLElement {
    const button = element('button', { type: 'button', title: label, 'aria-label': label }, text);
    button.addEventListener('click', () => {
      act();
      this.draw();
    });
    return button;
  }
}
