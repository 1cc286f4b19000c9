import { encode } from 'iconv-lite';
import { open, rowsOf } from '../../../test/support/formats';

const DATA = '\n2024-01-12;1,5\n2024-01-15;2,5\n';

test.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])('reads %s, marked or not', async (name) => {
  for (const mark of ['', '\ufeff']) {
    const { rows, said } = await open(encode(`${mark}"日付";Schluß €${DATA}`, name), {}, { chunkBytes: 3 });
    expect([rows[0], rows[2], said]).toEqual([['日付', 'Schluß €'], ['2024-01-15', '2,5'], []]);
  }
});

test.each([
  ['windows-1252', 'Datum;Schlußkurs €'],
  ['windows-1252', 'Date;Clôture Société Générale'],
  ['windows-1252', 'Fecha;Último'],
  ['windows-1252', 'Date;Price £'],
  ['windows-1250', 'Data;Zamknięcie Najwyższy'],
  ['windows-1250', 'Datum;Závěr Změna'],
  ['windows-1254', 'Tarih;Kapanış'],
  ['windows-1251', 'Дата;Цена'],
  ['windows-1253', 'Ημερομηνία;Κλείσιμο'],
  ['macintosh', 'Datum;Eröffnung Schlußkurs'],
  ['macintosh', 'Date;Clôture Société'],
  ['shift_jis', '日付;終値'],
  ['shift_jis', 'date;トヨタ自動車'],
  ['gb18030', '日期;收盘价'],
  ['big5', '日期;收盤價'],
  ['euc-kr', '일자;종가'],
])('guesses %s from %s, and says so', async (name, header) => {
  const { rows, said } = await open(encode(header + DATA, name));
  expect(rows[0].join(';')).toBe(header);
  expect(said).toEqual([`f is not UTF-8, and is read as ${name}; if that is wrong, give --encoding`]);
});

test.each(['plain', 'Zürich'])('a legacy byte long after %s text is read and announced', async (early) => {
  const start = Buffer.from(`2024-01-12;1;${early}\n`.repeat(5000));
  const { rows, said } = await open(Buffer.concat([start, Buffer.from('2024-01-15;2;Nestl\xe9 \x80', 'latin1')]));
  expect([rows[4999][2], rows[5000][2]]).toEqual([early, 'Nestlé €']);
  expect(said).toEqual([expect.stringContaining('windows-1252')]);
});

test('--encoding is obeyed, but not against a byte-order mark', async () => {
  const { rows, said } = await open(Buffer.from(`a;\xe8${DATA}`, 'latin1'), { encoding: 'cp1250' });
  expect([rows[0], said]).toEqual([['a', 'č'], []]);
  expect((await rowsOf(`\ufeffa;č${DATA}`, { encoding: 'cp1250' }))[0]).toEqual(['a', 'č']);
});

test('bytes that do not fit a stated encoding are announced', async () => {
  const { said } = await open(Buffer.from(`a;\xe8b${DATA}`, 'latin1'), { encoding: 'utf-8' });
  expect(said).toEqual([expect.stringContaining('has bytes that are not utf-8')]);
});

test.each(['klingon', 'hex', 'constructor'])('--encoding %s is refused', async (encoding) => {
  await expect(open(DATA, { encoding })).rejects.toThrow(`--encoding "${encoding}" is not known`);
});
