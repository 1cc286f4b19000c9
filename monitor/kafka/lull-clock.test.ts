import { LullClock } from './lull-clock';

test('it counts quick rounds, and none that was behind, busy or held up', () => {
  const clock = new LullClock();
  const counted = (nowMs, busy = false) => clock.startFetch(nowMs, busy);
  expect([counted(0), counted(150), counted(300)]).toEqual([undefined, undefined, 300]);
  clock.interrupt();
  expect([counted(600), counted(900, true), counted(60_000), counted(60_250)]).toEqual([
    undefined,
    undefined,
    undefined,
    250,
  ]);
});
