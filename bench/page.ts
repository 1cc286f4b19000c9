import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import type { Figure } from './measure';

const MAIN = join(__dirname, '../cli/main.js');
const MARKET = '--symbols 2000 --start now --interval 1s --history 120 --speed 1x --steps 1000'.split(' ');
const WATCH_MS = 20_000;

/** The gaps between frames while the watchlist scrolls without a pause. */
const FRAME_GAPS = `new Promise((done) => {
  const [gaps, list, start] = [[], document.getElementById('scroller'), performance.now()];
  let last;
  requestAnimationFrame(function frame(now) {
    if (last) gaps.push(now - last);
    last = now;
    list.scrollTop += 20;
    if (now - start < ${WATCH_MS}) requestAnimationFrame(frame);
    else done(gaps.sort((a, b) => a - b));
  });
})`;

/** The live page in Chromium, beside the monitor that feeds it 2,000 symbols at one return a second each. */
export async function* page(): AsyncGenerator<Figure> {
  const executablePath = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
  if (!executablePath) {
    console.log('The page is not measured: there is no chromium on the PATH.');
    return;
  }
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const market = spawn(process.execPath, [MAIN, 'simulate', ...MARKET], { stdio: ['ignore', 'pipe', 'inherit'] });
  const replay = [MAIN, 'replay', '-', '--listen', '0', '--periods-per-year', '252'];
  const monitor = spawn(process.execPath, replay, { stdio: [market.stdout, 'ignore', 'pipe'] });
  try {
    const [line] = (await once(monitor.stderr, 'data')) as [Buffer];
    const tab = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    await tab.goto(/http:\S+/.exec(String(line))?.[0] ?? '');
    const behindMs = async () =>
      Date.now() - Date.parse((await tab.locator('#as-of').innerText()).replace(' UTC', 'Z'));
    while (!((await behindMs()) < 2000)) await sleep(500);
    const gaps = await tab.evaluate<number[]>(FRAME_GAPS);
    const detail = `gaps of ${gaps[Math.floor(0.99 * gaps.length)].toFixed(0)} ms at the 99th percentile, ${Math.max(...gaps).toFixed(0)} at most`;
    yield {
      measure: 'Page: frames a second, scrolling 2,000 live symbols',
      detail,
      value: (1000 * gaps.length) / WATCH_MS,
      target: { least: 30 },
    };
  } finally {
    for (const child of [market, monitor]) child.kill('SIGKILL');
    await browser.close();
  }
}
