import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { browserPages, CHROMIUM, pixelsOf } from '../support/browser';
import { EXECUTABLE, parseLines, recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';
import { describeWith } from '../support/services';

const file = scratchFiles();
const HOSTILE = '</script><img src=x onerror="throw 1">';
const linesOf = (messages) => messages.map((message) => JSON.stringify(message)).join('\n');
const calm = messagesOf('A', simulatedReturns(INDEX, 700));
const falling = messagesOf(
  HOSTILE,
  simulatedReturns(INDEX, 700, 2).map((value, t) => (t > 450 && t % 15 === 0 ? -0.03 - (t - 450) / 1000 : value)),
);
const history = file("it's $history.jsonl", linesOf([...calm, ...falling, ...messagesOf('NEW', [0.01])]));
const cells = (page, title) =>
  page
    .getByRole('row', { name: new RegExp(`^${title} `) })
    .first()
    .getByRole('cell')
    .allTextContents();

describeWith({ Chromium: CHROMIUM })('the report', () => {
  const open = browserPages();

  test('has the verdict first, then the charts, tests and baselines of the records, and prints', async () => {
    const out = file('one.html', '');
    const records = await recordsOf(['backtest', '-', '--report', out, '--format', 'jsonl'], { input: linesOf(calm) });
    const [tests, [{ verdict, reasons }]] = [ofType('backtest', records), ofType('verdict', records)];
    const page = await open(pathToFileURL(out).href);
    expect(await page.locator('h2, h3').allTextContents()).toEqual([
      `Verdict: the model is ${verdict} for A.`,
      'Charts',
      'Tests',
      'Against the baselines',
      'Settings that reproduce it',
    ]);
    expect(await page.locator('#verdict li').allTextContents()).toEqual(reasons);
    expect(await page.locator('#rejected-rows').count()).toBe(0);
    expect(await cells(page, 'Breaches')).toEqual(tests.map(({ breaches }) => String(breaches)));
    expect(await cells(page, 'Kupiec:')).toEqual(
      tests.map(({ kupiecP }) => expect.stringContaining(kupiecP.toFixed(3))),
    );
    expect((await cells(page, 'GARCH'))[0]).toContain((tests[0].quantileLoss / tests[0].garchLoss).toFixed(3));

    const [{ columns, leads, pits }] = JSON.parse(await page.locator('#charts').textContent());
    const sum = (values) => values.reduce((a, b) => a + b);
    expect([sum(columns.breach), sum(pits)]).toEqual([tests[0].breaches, 600]);
    expect(leads[0].values.at(-1)).toBeCloseTo(600 * (tests[0].ewmaLoss - tests[0].quantileLoss), 6);
    const saved = page.locator('.leads .chart');
    expect(await saved.locator('figcaption').textContent()).toContain('in percentage points of return');
    expect(await saved.locator('canvas').evaluate(({ written }) => written)).toContain('0%');
    const lastSaved = (await saved.locator('.u-value').nth(1).textContent()).replace('−', '-');
    expect(parseFloat(lastSaved)).toBeCloseTo(100 * 600 * (tests[0].ewmaLoss - tests[0].quantileLoss), 2);
    for (const colour of ['bars', 'var', 'red'])
      expect(await pixelsOf(page.locator('canvas').first(), colour)).toBeGreaterThan(10);

    const pdf = (await page.pdf({ format: 'A4' })).toString('latin1');
    // It depends on the machine's fonts.
    expect([2, 3]).toContain(pdf.match(/\/Type \/Page\b/g).length);
    expect(pdf).toContain('/Subtype /Image');
    await page.setViewportSize({ width: 360, height: 740 });
    await page.waitForFunction(() => document.documentElement.scrollWidth === 360);
  });

  test('counts the rejected rows under the verdict, and gives the first reasons as text', async () => {
    const rows = calm.slice(0, 150).map(({ time, return: r }, i) => `${time},${i % 20 === 3 ? '<img>' : 5 + r}`);
    const [rates, out] = [file('rates.csv', ['date,rate', ...rows].join('\n')), file('rates.html', '')];
    await tailwatch(['backtest', rates, '--values', 'levels', '--model', 'ewma', '--report', out]);
    const page = await open(pathToFileURL(out).href);
    const box = page.locator('#verdict + #rejected-rows');
    expect(await box.innerText()).toMatch(/^8 rows of the input were rejected[^]*the first 5\./);
    expect(await box.locator('li').allTextContents()).toEqual(
      [5, 25, 45, 65, 85].map((row) => expect.stringMatching(`rates.csv row ${row}: .*<img>`)),
    );
    expect(await page.locator('.leads figcaption').textContent()).toContain("in the series' own units");
  });

  test('puts what was rejected first, keeps names as text and secrets out, and its command reproduces it', async () => {
    const out = file('many.html', '');
    const config = file(
      'desk.json',
      JSON.stringify({
        seed: 5,
        params: file('start.json', JSON.stringify({ model: 'svj', ...INDEX })),
        portfolios: { book: { positions: { A: 1e6 } } },
        webhooks: [{ url: 'http://127.0.0.1:1/hunter2' }],
      }),
    );
    const env = { TAILWATCH_PARTICLES: '256' };
    const records = await recordsOf(['backtest', history, '--config', config, '--report', out, '--format', 'jsonl'], {
      env,
    });
    const page = await open(pathToFileURL(out).href);
    expect(await page.locator('#overview tbody th').allTextContents()).toEqual([HOSTILE, 'NEW', 'A', 'portfolio book']);
    expect([await page.locator('img').count(), await page.locator('canvas').count()]).toEqual([0, 9]);
    expect(readFileSync(out, 'utf8')).not.toContain('hunter2');
    expect(await page.locator('#recipe').innerText()).toContain(
      createHash('sha256').update(readFileSync(history)).digest('hex'),
    );

    for (const each of await page.locator('[data-file]').all())
      file(await each.getAttribute('data-file'), await each.textContent());
    const script = `tailwatch() { "$NODE" "$MAIN" "$@"; }; ${await page.locator('#command').textContent()} --format jsonl`;
    const options = {
      cwd: dirname(out),
      env: { NODE: process.execPath, MAIN: EXECUTABLE },
      encoding: 'utf8',
      stdio: 'pipe',
    };
    expect(parseLines(execFileSync('/bin/sh', ['-c', script], options))).toEqual(records);

    const plain = await open(pathToFileURL(out).href, { javaScriptEnabled: false });
    expect(await plain.locator('#verdict').innerText()).toContain(`rejected for ${HOSTILE}`);
  });
});

test.each([
  [history, /needs a name that ends in \.html/],
  [`${dirname(history)}/absent/out.html`, /there is no such folder/],
])('--report %s is refused before the run', async (path, reason) => {
  expect(await tailwatch(['backtest', history, '--report', path])).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(reason),
  });
});
