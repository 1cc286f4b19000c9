import fc from 'fast-check';
import { createMonitor } from '../../../index';
import { until } from '../../../test/support/cli';
import { MemoryGroup } from '../../../test/support/memory-group';
import { observe, pipelineOf, wait } from '../../../test/support/pipeline';
import { ofType } from '../../../test/support/series';
import { standing } from '../../../test/support/standing';
import { curveOptions, simulatedPanel, TRUTHS, yieldMessages } from '../../../test/support/yields';
import { resolveSettings } from '../../settings/settings';
import { pointMaker } from '../../sinks/points';
import { decode, encode } from '../../symbols/encoding';

const MODEL = 'vasicek:2';
const options = curveOptions(MODEL);
const panel = simulatedPanel(MODEL, { ...TRUTHS[MODEL], theta: 0.005 }, 25, 1);
const messages = yieldMessages(panel);
const LEVELS = { values: 'levels' };
const ENDED = { type: 'ended', isFinal: true };

const curvesOf = (records) => ofType('curve', standing(records)).sort((a, b) => a.time.localeCompare(b.time));
const withCurve = (changes) => ({ ...options, curves: { C: { ...options.curves.C, ...changes } } });

async function run(all, events = [], at = all.length, own = options) {
  const monitor = createMonitor(own);
  const calls = [
    monitor.observe(all.slice(0, at)),
    monitor.apply(events),
    monitor.observe(all.slice(at)),
    monitor.flush(),
  ];
  return (await Promise.all(calls)).flat();
}

test('the records do not depend on the order of the symbols, or on restarts', async () => {
  const expected = JSON.stringify(ofType('curve', await run(messages)));
  const place = fc.nat(messages.length);
  const property = fc.asyncProperty(fc.constantFrom('3m', '30y'), place, async (late, at) => {
    const pipeline = pipelineOf(options);
    const order = messages.toSorted((a, b) => Number(a.symbol === late) - Number(b.symbol === late));
    const records = await observe(pipeline, order.slice(0, at), LEVELS);
    pipeline.portfolios.start(decode(encode(pipeline.portfolios.save())));
    records.push(...(await observe(pipeline, order.slice(at), LEVELS)), ...(await pipeline.push(ENDED)));
    expect(JSON.stringify(ofType('curve', records))).toBe(expected);
  });
  await fc.assert(property, { numRuns: 4 });
});

test('a correction leaves the records that the right yields would have given', async () => {
  const place = fc.integer({ min: 20, max: messages.length - 1 });
  const property = fc.asyncProperty(place, fc.nat(30), fc.constantFrom(null, -0.25), async (i, delay, price) => {
    const right = price === null ? messages.toSpliced(i, 1) : messages.with(i, { ...messages[i], price });
    const corrected = await run(messages, [{ event: 'correction', ...messages[i], price }], i + 1 + delay);
    expect(curvesOf(corrected)).toEqual(curvesOf(await run(right)));
  });
  await fc.assert(property, { numRuns: 8 });
});

test('a period whose yields are all withdrawn is withdrawn, with its points', async () => {
  const time = panel.timesMs[20];
  const events = messages.flatMap((each) => (each.time === time ? { event: 'correction', ...each, price: null } : []));
  const records = await run(messages, events);
  expect(curvesOf(records)).toEqual(curvesOf(await run(messages.filter((each) => each.time !== time))));
  const lines = records.flatMap(pointMaker(resolveSettings(options))).map(({ line }) => line);
  expect(lines).toContain(`curve,curve=C withdrawn=T ${time}`);
  expect(lines).toContain(`tenor,curve=C,symbol=10y withdrawn=T ${time}`);
  expect(lines).toContainEqual(
    expect.stringMatching(/^curve,curve=C factor1=.*,factor2Sd=[^,]+,logLikelihood=.*shortRateSd=/),
  );
  expect(lines).toContainEqual(expect.stringMatching(/^tenor,curve=C,symbol=10y errorBp=.*,years=10,zero=/));
});

test('live, a period goes on without a late tenor, and is revised when that comes', async () => {
  const [pipeline, isLate] = [pipelineOf(withCurve({ wait: '3s' })), ({ symbol }) => symbol === '5y'];
  const records = await observe(
    pipeline,
    messages.filter((each) => !isLate(each)),
    LEVELS,
  );
  expect(ofType('curve', [...records, ...wait(pipeline, 2000)])).toEqual([]);
  const early = wait(pipeline, 1000);
  expect(early.map(({ tenors }) => tenors[3].zero)).toEqual(panel.timesMs.map(() => null));
  const late = ofType('curve', await observe(pipeline, messages.filter(isLate), LEVELS));
  expect(late.every(({ revised }) => revised)).toBe(true);
  expect(curvesOf([...early, ...late])).toEqual(curvesOf(await run(messages)));
});

test('two monitors with no portfolio give the same records, across a stop and a start', async () => {
  const group = new MemoryGroup(options, 2);
  const send = (some) => some.forEach((each) => group.send(Number(each.symbol.endsWith('0y')), each));
  const given = () => ofType('curve', group.written);
  const expected = ofType('curve', await run(messages));
  send(messages.slice(0, 80));
  const monitors = [0, 1].map((partition) => group.join([partition], { reading: LEVELS }));
  await until(() => given().length >= 10, 10);
  await Promise.all(monitors.map((each) => each.stop()));
  send(messages.slice(80));
  await group.join([0, 1], { idleMs: 0, reading: LEVELS }).done;
  expect(given().length).toBeGreaterThanOrEqual(expected.length - 1);
  expect(given()).toEqual(expected.slice(0, given().length));
});

test('a retired tenor is not waited for', async () => {
  const time = panel.timesMs[10];
  const monitor = createMonitor(options);
  await monitor.observe(messages.filter((each) => each.time <= time));
  await monitor.apply({ event: 'retire', symbol: '30y', time });
  const later = await monitor.observe(messages.filter((each) => each.time > time && each.symbol !== '30y'));
  expect(ofType('curve', later).length).toBeGreaterThan(12);
});

test('after a reload with another model, the records are those of that model', async () => {
  const [pipeline, other] = [pipelineOf(options), curveOptions('vasicek:3')];
  await observe(pipeline, messages.slice(0, 70), LEVELS);
  await pipeline.reconfigure(resolveSettings(other), () => []);
  const later = ofType('curve', [
    ...(await observe(pipeline, messages.slice(70), LEVELS)),
    ...(await pipeline.push(ENDED)),
  ]);
  expect(later.length).toBeGreaterThan(10);
  expect(later).toEqual(curvesOf(await run(messages, [], 0, other)).slice(-later.length));
});

test('a figure that is no yield is left out, and a tenor that never comes is named', async () => {
  const warnings = [];
  const own = withCurve({ tenors: { ...options.curves.C.tenors, '7y': 'seven' } });
  const pipeline = pipelineOf(own, [], { inform: () => undefined, warn: (text) => warnings.push(text) });
  await observe(pipeline, messages.with(40, { ...messages[40], price: -999 }), LEVELS);
  const records = ofType('curve', await pipeline.push(ENDED));
  expect(records).toEqual(curvesOf(await run(messages.toSpliced(40, 1), [], 0, own)));
  expect(warnings.join()).toMatch(/-999 is no yield in percent.*has had no yields of seven/);
});

test.each([
  [{ model: 'cir:yields' }, 'curves.C.model.model must be one of vasicek, vasicek:2, vasicek:3'],
  [{ model: 'vasicek' }, 'vasicek has no parameter "kappa2"'],
  [{ sigma: '0.01' }, 'curves.C.model: "sigma" must be a number between'],
  [{ kappaQ2: 0.01 }, '"kappaQ2" must be above "kappaQ"'],
])('a model with %j is refused', (changes, message) => {
  expect(() => createMonitor(curveOptions(MODEL, { ...TRUTHS[MODEL], ...changes }))).toThrow(message);
});
