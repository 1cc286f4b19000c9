import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HttpServer } from '../../monitor/http/server';
import { PageState } from '../../monitor/http/page/page-state';
import { Broadcast } from '../../monitor/http/page/broadcast';
import { pageRoutes } from '../../monitor/http/page/routes';
import { issuesOf, revise } from '../../monitor/revision';
import { resolveSettings } from '../../monitor/settings/settings';
import { alertOf, child, period, position, revaluation } from '../support/made-records';
import { browserPages, CHROMIUM, pixelsOf, serve } from '../support/browser';
import { EXECUTABLE, recordsOf, scratchFiles, until } from '../support/cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';
import { describeWith } from '../support/services';

const file = scratchFiles();
const HOSTILE = '<img src=x onerror="throw 1">&amp;';
const SYMBOLS = ['^GSPC', 'BRK.B', 'BTC/USDT', HOSTILE];
const linesOf = (messages) => messages.map((message) => `${JSON.stringify(message)}\n`).join('');
const market = SYMBOLS.map((symbol, seed) => {
  const returns = simulatedReturns(INDEX, 420, seed).map((value) => value * (seed + 1));
  return messagesOf(symbol, returns.with(-1, symbol === HOSTILE ? -0.5 : 0.001));
});
const history = file('history.jsonl', linesOf(market.flat()));

const percent = (value) => `${(100 * value).toFixed(2)}%`.replace('-', '−');
const names = (page) => page.locator('#rows > * > :first-child').allTextContents();
const shown = (page, name) => page.locator('#name').getByText(name, { exact: true }).waitFor();
const says = (page, id, text) => page.locator(`#${id}`).getByText(text).first().waitFor();
const legend = (page, chart) => page.locator('#charts .chart').nth(chart).locator('.u-value').allTextContents();

/** A page that a test writes its own records to. */
async function ownBoard() {
  const board = new PageState(resolveSettings({ model: 'ewma' }), { source: 'test', isChange: false });
  const broadcast = new Broadcast(board);
  const built = (name) => readFileSync(join(dirname(EXECUTABLE), '../dashboards/browser', name), 'utf8');
  const routes = pageRoutes(board, broadcast, {
    html: built('page.html'),
    script: built('page.js'),
    style: built('page.css'),
  });
  const server = await HttpServer.start(routes, { host: '127.0.0.1', port: 0 }, {});
  const close = () => {
    broadcast.close();
    return server.close();
  };
  return { board, url: server.url, close };
}

describeWith({ Chromium: CHROMIUM })('the page', () => {
  const open = browserPages();
  async function replayed(args = [], options = {}) {
    const page = await open((await serve(['replay', history, ...args])).url, options);
    await says(page, 'status', 'Finished');
    await shown(page, '^GSPC');
    return page;
  }

  test('the demo moves, crashes, raises its alerts, and ends on Ctrl-C', async () => {
    const { url, child, done } = await serve(['demo']);
    const page = await open(url);
    await says(page, 'status', 'Live');
    await page.locator('#feed li', { hasText: /DEMO-INDEX lost (9|10)\.\d+%, beyond.*2017-12-28/ }).waitFor();
    await page.locator('#feed li.open', { hasText: /Demo book has a 99% VaR .* against a limit/ }).waitFor();
    await page
      .getByRole('link', { name: /^Demo book lost/ })
      .first()
      .click();
    await shown(page, 'Demo book');
    expect(await page.locator('#health-tables caption').allTextContents()).toEqual(['Positions', 'Every level']);
    child.kill('SIGINT');
    expect(await done).toMatchObject({ status: 0, stdout: '' });
  });

  test("shows a replay's own figures, each return against the VaR made before it, and names as text", async () => {
    const records = await recordsOf(['replay', history]);
    const page = await replayed();
    const own = (type) => ofType(type, records).filter(({ symbol }) => symbol === HOSTILE);
    const last = own('risk').at(-1);
    const row = page.getByRole('row', { name: HOSTILE });
    expect(await row.getByRole('gridcell').allTextContents()).toEqual([
      HOSTILE,
      '−50.00%',
      `${(100 * last.volatilityAnnual).toFixed(1)}%`,
      percent(last.next[0.99].var),
      percent(last.next[0.99].es),
      String(last.coverage[0.99].breaches),
    ]);
    await row.click();
    await shown(page, HOSTILE);
    const { var: tested, es } = last.tested[0.99];
    expect(await legend(page, 0)).toEqual([last.time.slice(0, 10), '−50.00%', percent(tested), percent(es), '−50.00%']);
    await says(page, 'feed', `${HOSTILE} lost 50.00%`);
    expect(await page.locator('img').count()).toBe(0);

    await page
      .locator('#charts .u-over')
      .first()
      .hover({ position: { x: 300, y: 50 } });
    await until(async () => (await legend(page, 1))[0] !== last.time.slice(0, 10));
    const [day, ...values] = await legend(page, 1);
    const [risk, smoothed] = ['risk', 'smoothed'].map((type) => own(type).find(({ time }) => time.startsWith(day)));
    expect(values).toEqual(
      [risk.volatility, risk.volatilityLow, risk.volatilityHigh, smoothed.volatility].map(percent),
    );
    for (const colour of ['bars', 'var', 'red'])
      expect(await pixelsOf(page.locator('canvas').first(), colour)).toBeGreaterThan(10);
    const weight = Math.round(100 * own('pool').at(-1).weights.filter);
    await page.getByRole('row', { name: new RegExp(`^Particle filter.* ${weight}%$`) }).waitFor();
  });

  test('sorts, searches, picks and zooms by keyboard alone, and zooms by dragging', async () => {
    const page = await replayed();
    const { keyboard, mouse } = page;
    expect(await names(page)).toEqual(SYMBOLS.toReversed());
    for (const key of ['Tab', 'Tab', 'Tab', 'Tab', 'Enter']) await keyboard.press(key);
    expect(await names(page)).toEqual(['^GSPC', HOSTILE, 'BRK.B', 'BTC/USDT']);
    await keyboard.type('/b');
    expect(await names(page)).toEqual(['BRK.B', 'BTC/USDT']);
    for (const key of ['Enter', 'ArrowDown']) await keyboard.press(key);
    await shown(page, 'BTC/USDT');

    await page.locator('#charts').focus();
    const dates = () =>
      page
        .locator('canvas')
        .first()
        .evaluate(({ written }) => written.filter((text) => !text.includes('%')));
    const time = (period) => market[2][period].time.slice(0, 10);
    await keyboard.press('+');
    await says(page, 'range', `${time(295)} to ${time(419)}: 125 of 420`);
    const before = await dates();
    for (const key of ['ArrowLeft', 'ArrowLeft']) await keyboard.press(key);
    await says(page, 'range', `${time(233)} to ${time(357)}`);
    await until(async () => (await dates()).join() !== before.join());
    await keyboard.press('0');
    await says(page, 'range', '420 of 420');

    const { x, y, width } = await page.locator('#charts .u-over').first().boundingBox();
    await mouse.move(x + width / 2, y + 40);
    await mouse.down();
    await mouse.move(x + 0.75 * width, y + 40, { steps: 3 });
    await mouse.up();
    await says(page, 'range', new RegExp(`(${time(209)}|${time(210)}) to .*: 10[5-7] of 420`));
    await page.reload();
    await shown(page, 'BTC/USDT');
  });

  test('follows the theme of the system until told otherwise, and fits a phone', async () => {
    const page = await replayed([], { colorScheme: 'dark', viewport: { width: 360, height: 740 }, hasTouch: true });
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const dark = await background();
    await page.getByRole('button', { name: 'Light theme' }).tap();
    await until(async () => (await pixelsOf(page.locator('canvas').first(), 'var')) > 10);
    await page.reload();
    await page.getByRole('row', { name: HOSTILE }).tap();
    await shown(page, HOSTILE);
    expect(await background()).not.toBe(dark);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect((await page.locator('canvas').first().boundingBox()).width).toBeGreaterThan(300);
  });

  test('a model without particles, on levels, shows no jumps and no percentages', async () => {
    const levels = file(
      'levels.csv',
      ['date,^GSPC', ...market[0].map(({ time, return: r }) => `${time},${100 * r}`)].join('\n'),
    );
    const page = await open(
      (await serve(['replay', levels, '--symbol', 'RATE', '--values', 'levels', '--model', 'ewma', '--levels', 0.95]))
        .url,
    );
    await says(page, 'range', 'of 419');
    expect(await page.locator('#figures').innerText()).toMatch(/^95% VaR\n\d\.\d+\n[^%]*$/);
    expect(await page.locator('#detail').innerText()).not.toMatch(/jump|particle|band from/i);
  });

  test('follows a live feed, says when it has lost the monitor, and starts afresh with the next one', async () => {
    const first = await serve(['replay', '-'], { input: null });
    const page = await open(first.url);
    await shown(page, 'Waiting for the first return');
    first.child.stdin.write(linesOf(market[0].slice(0, 50)));
    await says(page, 'caution', 'Warming up');
    first.child.stdin.write(`${linesOf(market[0].slice(50, 200))}{"symbol":"<b>"}\n`);
    await says(page, 'range', '200 of 200');
    await says(page, 'notice', '1 rejected');
    expect(await page.locator('#caution').isVisible()).toBe(false);

    first.child.stdin.write(linesOf([market[2][211]]));
    await page.getByRole('row', { name: /\^GSPC stale/ }).waitFor();
    await says(page, 'caution', `Stale: these figures are from ${market[0][199].time.slice(0, 10)},`);

    first.child.kill('SIGKILL');
    await says(page, 'notice', 'not being updated');
    await serve(['replay', '-', '--listen', new URL(first.url).port], { input: linesOf(market[1].slice(0, 120)) });
    await shown(page, 'BRK.B');
    await says(page, 'range', '120 of 120');
    expect(await names(page)).toEqual(['BRK.B']);
    expect(await page.locator('#notice').isVisible()).toBe(false);
  });

  test('lets go of series that move to another monitor, even the chosen one, and shows it again on its return', async () => {
    const records = await recordsOf(['replay', history, '--model', 'ewma']);
    const { board, url, close } = await ownBoard();
    const firing = (symbol) => ({
      type: 'alert',
      id: symbol,
      rule: 'silence',
      status: 'firing',
      symbol,
      portfolio: null,
      time: market[0][419].time,
      message: `${symbol} is silent`,
    });
    try {
      await board.write([...ofType('risk', records), firing('BRK.B')]);
      const page = await open(`${url}#symbol=BRK.B`);
      await shown(page, 'BRK.B');
      await says(page, 'feed', 'BRK.B is silent');
      const isGone = ({ symbol }) => symbol === 'BRK.B';
      board.forget(isGone, isGone);
      await shown(page, '^GSPC');
      expect(await names(page)).toEqual([HOSTILE, 'BTC/USDT', '^GSPC']);
      expect(await page.locator('#firing, #feed').allTextContents()).toEqual(['none firing', '']);

      await board.write(ofType('risk', records).filter(isGone).slice(-30));
      await shown(page, 'BRK.B');
      await says(page, 'range', '30 of 30');
      await board.write(Array.from({ length: 201 }, (_, i) => firing(`S${i}`)));
      await says(page, 'firing', '201 firing, the latest 200 listed');
      expect(await page.locator('#feed li.open').count()).toBe(200);

      board.forget(
        () => true,
        () => true,
      );
      await shown(page, 'Waiting for the first return');
      expect([await names(page), await page.locator('#count').textContent()]).toEqual([[], '0']);
    } finally {
      await close();
    }
  });

  test('follows a trade at once, marks what the VaR lacks, and takes back what a revision does', async () => {
    const { board, url, close } = await ownBoard();
    const tile = (title) => page.locator('#figures div', { hasText: title }).first().locator('dd').allTextContents();
    const table = (name) => page.getByRole('table', { name }).getByRole('row').allInnerTexts();
    const traded = revaluation('fund', 0, {
      next: { 0.99: { var: 172_161, es: 200_000 } },
      limitUsed: 1.148,
      excluded: ['DARK'],
      standIns: ['IPO'],
      positions: [position('IPO', { quantity: -1500.5 }), position('DARK', { quantity: null, risk: null })],
      children: [child(HOSTILE)],
    });
    await board.write([traded]);
    const page = await open(url);
    try {
      await says(page, 'as-of', 'revalued');
      expect(await Promise.all(['99% VaR', 'Value', 'Gross', 'Limit in use'].map(tile))).toEqual([
        ['172,161', 'partial: 1 left out'],
        ['100', 'in USD'],
        ['300', 'longs and shorts'],
        ['114.8%', 'by a partial VaR'],
      ]);
      expect(await page.locator('#caution').textContent()).toMatch(/leave out DARK.*stand-in for IPO/);
      expect(await page.locator('#rows').textContent()).toContain('172,161*');
      expect((await table('Positions, in USD')).slice(1)).toEqual([
        'DARK (left out)\t–\t100\t–\t–',
        'IPO (stand-in)\t−1,500.5\t100\t5.00\t5.00',
      ]);
      expect((await table('Children'))[1]).toBe(`${HOSTILE}\t1.00\t3.00\t1.00\t5.00`);

      const subject = { portfolio: 'fund' };
      const days = Array.from({ length: 60 }, (_, day) => period('fund', day + 1));
      const breached = { pnl: -9, tested: { 0.99: { var: 5, es: 6, breach: true } } };
      const wrong = [period('fund', 31, breached), alertOf('breach', 'event', 31, subject), ...days.slice(31)];
      wrong.push(alertOf('limit', 'firing', 60, subject));
      await board.write([...days.slice(0, 30), ...wrong]);
      await says(page, 'range', '60 of 60');
      const canvas = page.locator('#charts canvas').first();
      await until(async () => (await pixelsOf(canvas, 'red')) > 0);
      expect(await page.locator('#feed li').count()).toBe(2);

      await board.write(revise(wrong.flatMap(issuesOf), days.slice(30).toSpliced(5, 1)));
      await says(page, 'range', '59 of 59');
      await until(async () => (await pixelsOf(canvas, 'red')) === 0);
      expect(await page.locator('#firing, #feed').allTextContents()).toEqual(['none firing', '']);
    } finally {
      await close();
    }
  });

  test("a large portfolio's figures stay in their columns", async () => {
    const config = file('large.json', JSON.stringify({ portfolios: { book: { positions: { '^GSPC': 2.5e11 } } } }));
    const page = await replayed(['--config', config, '--model', 'ewma']);
    const cells = page.getByRole('row', { name: /^book/ }).getByRole('gridcell');
    const billions = expect.stringMatching(/^[\d.]{1,5}B$/);
    expect((await cells.allTextContents()).slice(1, 5)).toEqual(['250.1M', '–', billions, billions]);
    expect(await cells.evaluateAll((all) => all.filter((cell) => cell.scrollWidth > cell.clientWidth).length)).toBe(0);
  });

  test('a portfolio says that it has too few scenarios for the level, and which positions it carries', async () => {
    const positions = { '^GSPC': 1e6, 'BRK.B': 1e6, UNSEEN: 1 };
    const config = file('short.json', JSON.stringify({ portfolios: { book: { positions } } }));
    const args = ['replay', '-', '--config', config, '--model', 'ewma', '--levels', '0.999,0.95'];
    const { url } = await serve(args, { input: linesOf([...market[0], ...market[1].slice(0, -1)]) });
    const page = await open(`${url}#portfolio=book`);
    await says(page, 'range', 'of 420');
    const scenarios = await page.locator('#figures div', { hasText: 'Scenarios' }).locator('dd').first().textContent();
    expect(await page.locator('#caution').textContent()).toBe(
      `No 99.9% VaR or ES: that level takes 1,999 scenarios of joint history, and there are ${scenarios}. ` +
        'Lower levels are under Model health. These figures leave out UNSEEN: too little history, or none. ' +
        'Carried at the last price, with no return in this period: BRK.B.',
    );
    // The position that is left out has an alert firing, whose sign comes before the name.
    const row = page.getByRole('row', { name: /^\W+book/ });
    expect((await row.getByRole('gridcell').allTextContents()).slice(3)).toEqual(['–', '–', 'too few']);
    expect(await row.getAttribute('title')).toMatch(/too few scenarios for 99.9%, 1 carried at the last price$/);
    const held = page.getByRole('table', { name: 'Positions' }).getByRole('rowheader');
    expect(await held.allTextContents()).toEqual(['UNSEEN (left out)', '^GSPC', 'BRK.B (carried)']);
  });

  test('an axis of tiny returns has room for its minus signs', async () => {
    const tiny = market[0].map((message) => ({ ...message, return: message.return / 20_000 }));
    const page = await open((await serve(['replay', '-', '--model', 'ewma'], { input: linesOf(tiny) })).url);
    await says(page, 'range', 'of 420');
    const canvas = page.locator('canvas').first();
    await until(() => canvas.evaluate(({ written }) => written?.some((text) => text.startsWith('−0.000'))));
    const widest = await canvas.evaluate((node) => {
      const losses = node.written.filter((text) => text.startsWith('−'));
      const ruler = document.createElement('canvas').getContext('2d');
      ruler.font = '11px system-ui, Arial, sans-serif';
      return Math.max(...losses.map((text) => ruler.measureText(text).width));
    });
    const plot = await page.locator('#charts .u-over').first().boundingBox();
    expect(plot.x - (await canvas.boundingBox()).x).toBeGreaterThanOrEqual(widest + 5);
  });

  test('holds only the rows in view of 2,000, and reaches the last', async () => {
    const crowd = Array.from({ length: 2000 }, (_, i) => messagesOf(`S${i}`, [0.001 + i / 1e5, 0]));
    const page = await open((await serve(['replay', '-', '--model', 'ewma'], { input: linesOf(crowd.flat()) })).url);
    await says(page, 'status', 'Finished');
    expect((await names(page))[0]).toBe('S1999');
    await page.locator('#grid').press('Home');
    await shown(page, 'S1999');
    await page.locator('#grid').press('End');
    await shown(page, 'S0');
    expect((await names(page)).at(-1)).toBe('S0');
    expect((await names(page)).length).toBeLessThan(40);
  });

  test('asks for its token once, and takes it out of the address', async () => {
    const token = 'a+token/of&some=length';
    const { url } = await serve(['replay', history], { env: { TAILWATCH_SERVE_TOKEN: token } });
    const page = await open(url);
    await page.getByLabel('token').fill(token);
    await page.keyboard.press('Enter');
    await shown(page, '^GSPC');
    expect(page.url()).toBe(url);
  });
});
