import type { About, Update } from '../../../monitor/http/page/views';
import { byId, setText } from '../dom';
import { whole } from '../format';
import { AlertFeed } from './alert-feed';
import { connect } from './connection';
import { Detail } from './detail';
import { keyOf } from './series-name';
import { startTheme } from './theme';
import { Watchlist } from './watchlist';
import './page.css';

const watchlist = new Watchlist(select);
const feed = new AlertFeed();
const detail = new Detail((key) => watchlist.isStale(key));
let about: About | undefined;
let finished = false;
/** The key of the series in the detail view. */
let opened: string | undefined;

/** The address holds the choice, so that it can be bookmarked and outlasts a reload. */
function select(key: string): void {
  history.replaceState(null, '', `#${key}`);
  openChosen();
}

/** A series that the address names may be yet to come, so until then another is shown. */
function openChosen(): void {
  const named = new URLSearchParams(location.hash.slice(1)).toString();
  const key = watchlist.rows.has(named) ? named : (opened ?? watchlist.leader);
  const row = watchlist.rows.get(key ?? '');
  if (!about || !key || !row || key === opened) return;
  opened = key;
  watchlist.select(key);
  detail.open(row, about);
}

function showStatus(state: 'live' | 'finished' | 'lost', notice: string): void {
  document.body.dataset.state = state;
  setText(byId('status'), { live: 'Live', finished: 'Finished', lost: 'Reconnecting' }[state]);
  setText(byId('notice'), notice);
  byId('notice').hidden = notice === '';
}

function take(update: Update): void {
  const { rows, totals, latestRejection } = update;
  if (update.about) {
    about = update.about;
    opened = undefined;
    watchlist.reset(about);
    detail.close();
    setText(byId('source'), about.source);
  }
  watchlist.take(rows);
  feed.take(update);
  if (rows.some((row) => keyOf(row) === opened)) detail.refresh();
  else detail.drawCaution();
  openChosen();

  finished = update.finished;
  const rejections =
    latestRejection === null ? '' : `${whole(totals.rejected)} rejected. The latest: ${latestRejection}`;
  showStatus(finished ? 'finished' : 'live', rejections);
  setText(byId('totals'), `${whole(totals.returns)} returns`);
  document.title = totals.firing > 0 ? `(${whole(totals.firing)}) Tailwatch` : 'Tailwatch';
}

startTheme(() => detail.draw());
addEventListener('hashchange', () => {
  openChosen();
  byId('instrument').scrollIntoView({ block: 'nearest' });
});
connect(take, () =>
  showStatus(
    'lost',
    `The monitor ${finished ? 'has stopped' : 'is not answering'}. These figures are not being updated.`,
  ),
);
