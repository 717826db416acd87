import { csvWriter } from './export-formats.js';

it.each([
  ['x;=1+1;', `"x;'=1+1;"`],
  ['x\n @SUM(A1)', `"x\n' @SUM(A1)"`],
  ['x;"+A1', `"x;'""+A1"`],
  [['x;=1'], `"[""x;'=1""]"`],
  ['3;-4.5;a-b', '"3;-4.5;a-b"'],
])('hides a formula that a separator inside %j would make a cell of', (note, cell) => {
  expect(csvWriter(['note'])([{ note }])).toBe(`\uFEFFnote\r\n${cell}\r\n`);
});

it('quotes what would split a cell or lose a line', () => {
  expect(csvWriter(['a', 'b'])([{ a: 'x,y', b: 'say "hi"' }, { a: true }])).toBe(
    '\uFEFFa,b\r\n"x,y","say ""hi"""\r\ntrue,\r\n',
  );
  expect(csvWriter(['a'])([{ a: null }, { a: new Date(NaN) }])).toBe('\uFEFFa\r\n""\r\n""\r\n');
});
