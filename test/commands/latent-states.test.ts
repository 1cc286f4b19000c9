// heston:vix and gbm:premium from the built command.
import { recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { ofType } from '../support/series';

const file = scratchFiles();

test.each(['heston:vix', 'gbm:premium'])('%s gives the same bytes with workers, and after a restart', async (model) => {
  const { stdout: input } = await tailwatch(['simulate', '--model', model, '--symbols', 2, '--steps', 130]);
  const replay = async (own, ...flags) =>
    (await tailwatch(['replay', '-', '--model', model, ...flags], { input: own })).stdout;
  const whole = await replay(input);
  expect(whole.match(/"parameters"/g)).toHaveLength(2);
  expect(await replay(input, '--workers', 2)).toBe(whole);
  const [lines, state] = [input.split('\n'), `${file('x', '')}-${model.replace(':', '-')}`];
  const first = await replay(lines.slice(0, 120).join('\n'), '--state', state);
  expect(first + (await replay(lines.slice(120).join('\n'), '--state', state))).toBe(whole);
});

test('heston:vix without its readings warns live, and is refused by calibrate', async () => {
  const { stdout: input } = await tailwatch(['simulate', '--model', 'heston', '--steps', 60]);
  const [live, fit] = await Promise.all(
    ['replay', 'calibrate'].map((command) => tailwatch([command, '-', '--model', 'heston:vix'], { input })),
  );
  expect(live).toMatchObject({ status: 0, stderr: expect.stringContaining('observes the signal "implied"') });
  expect(fit).toMatchObject({ stdout: '', stderr: expect.stringContaining('0 usable readings') });
});

test("simulate keeps heston:vix's own readings beside --with-signals", async () => {
  const readings = async (...flags) =>
    ofType('observation', await recordsOf(['simulate', '--model', 'heston:vix', '--steps', 5, ...flags])).map(
      ({ implied }) => implied,
    );
  const own = await readings();
  expect(own.filter((each) => each > 5 && each < 60)).toHaveLength(5);
  expect(await readings('--with-signals')).toEqual(own);
});
