import { defineTemplate } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';

const Word = new EntitySchema<any>({
  name: 'Word',
  columns: { id: { type: 'int', primary: true }, text: { type: 'varchar' } },
});

const KELVIN = '\u212a';
const texts = [`5 ${KELVIN}elvin`, '5 kelvin', 'CAFÉ NOIR', 'cafe noir', 'a😀b', 'a😁b', 'A\nB', '50%_!x'];
const seed = (db) => db.repository(Word).insert(texts.map((text, index) => ({ id: index + 1, text })));
const template = defineTemplate(Word, { filters: { text: true } });

describeOnDatabases('ignoring case', { entities: [Word], seed }, (db) => {
  it.each<[string, string, number[]]>([
    ['icontains', '5 KEL', [1, 2]],
    ['icontains', `5 ${KELVIN}EL`, [1, 2]],
    ['icontains', 'fé n', [3]],
    ['icontains', 'FE N', [4]],
    ['ieq', 'A😀B', [5]],
    ['icontains', 'a\nb', [7]],
    ['ilike', 'a_b', [5, 6, 7]],
    ['iendsWith', '%_!X', [8]],
  ])('%s %j', async (operator, value, ids) =>
    expect(await db.ids(template, `text.${operator}=${encodeURIComponent(value)}`)).toEqual(ids),
  );
});
