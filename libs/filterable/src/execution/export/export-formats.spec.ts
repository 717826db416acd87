import { csvFormat, ndjsonFormat } from './export-formats.js';

it.each([
  ['x;=1+1;', `"x;'=1+1;"`],
  ['x\n @SUM(A1)', `"x\n' @SUM(A1)"`],
  ['x;"+A1', `"x;'""+A1"`],
  [['x;=1'], `"[""x;'=1""]"`],
  ['3;-4.5;a-b', '"3;-4.5;a-b"'],
])('hides a formula that a separator inside %j would make a cell of', (note, cell) => {
  expect(csvFormat(['note']).line([note])).toBe(`${cell}\r\n`);
});

it('takes a comma for such a separator where it is not the delimiter', () => {
  expect(csvFormat(['a', 'b'], { delimiter: ';' }).line(['x,=1', [1, -2]])).toBe(`"x,'=1";"[1,-2]"\r\n`);
});

it('quotes what would split a cell or lose a line', () => {
  const { opening, line } = csvFormat(['a', 'b']);
  expect(opening).toBe('\uFEFFa,b\r\n');
  expect(line(['x,y', 'say "hi"'])).toBe('"x,y","say ""hi"""\r\n');
  expect(line([true, undefined])).toBe('true,\r\n');
  for (const value of [null, NaN, new Date(NaN)]) expect(csvFormat(['a']).line([value])).toBe('""\r\n');
});

it('keeps the order of keys that an object would not', () => {
  expect(ndjsonFormat(['b', '1', '__proto__', 'c']).line([1, null, 'x', undefined])).toBe(
    '{"b":1,"1":null,"__proto__":"x"}\n',
  );
});
