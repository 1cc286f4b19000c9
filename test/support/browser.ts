import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { launch, until } from './cli';

export const CHROMIUM =
  process.env.TEST_CHROMIUM ??
  process.env.PATH.split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
    .find(existsSync);

/** Returns a function that opens a page. Each test fails if its pages raise an error or reach for another origin. */
export function browserPages() {
  let browser;
  const [contexts, faults] = [[], []];
  beforeAll(
    async () =>
      (browser = await chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', '--disable-quic'] })),
  );
  afterAll(() => browser.close());
  afterEach(async () => {
    await Promise.all(contexts.splice(0).map((context) => context.close()));
    expect(faults.splice(0)).toEqual([]);
  });
  return async (url, options = {}) => {
    const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options });
    contexts.push(context);
    await context.route(
      (asked) => asked.origin !== new URL(url).origin,
      (route) => {
        faults.push(`asked for ${route.request().url()}`);
        return route.abort();
      },
    );
    const page = await context.newPage();
    page.setDefaultTimeout(40_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
    await page.addInitScript(noteCanvasText);
    await page.goto(url);
    return page;
  };
}

/** Keeps what is written on each canvas, such as the dates of an axis, in its `written`. */
function noteCanvasText() {
  const { prototype } = CanvasRenderingContext2D;
  const { clearRect, fillText } = prototype;
  prototype.clearRect = function (...args) {
    this.canvas.written = [];
    clearRect.apply(this, args);
  };
  prototype.fillText = function (text, ...args) {
    this.canvas.written.push(text);
    fillText.call(this, text, ...args);
  };
}

/** How many pixels of a chart have the colour of a CSS variable. */
export const pixelsOf = (canvas, name) =>
  canvas.evaluate((canvas, name) => {
    const wanted = parseInt(getComputedStyle(canvas).getPropertyValue(`--${name}`).slice(1), 16);
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let i = 0; i < data.length; i += 4)
      if (((data[i] << 16) | (data[i + 1] << 8) | data[i + 2]) === wanted) count++;
    return count;
  }, name);

/** Starts a command with its page on a free port, unless it names one, and adds the page's `url`. */
export async function serve(args, options) {
  const run = launch(args.includes('--listen') ? args : [...args, '--listen', 0], options);
  const url = () => /the page is at (\S+)/.exec(run.printed.stderr)?.[1];
  await until(() => url() || run.child.exitCode !== null);
  if (!url()) throw new Error(run.printed.stderr);
  return { ...run, url: url() };
}
