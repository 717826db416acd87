import { createCipheriv, createDecipheriv, randomBytes, randomUUID } from 'node:crypto';
import { defineTemplate, findAll, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases';

const KEY = Buffer.alloc(32, 7);

function encrypt(text: string, vector = randomBytes(16)): Buffer {
  const cipher = createCipheriv('aes-256-cbc', KEY, vector);
  return Buffer.concat([vector, cipher.update(text), cipher.final()]);
}

function decrypt(bytes: Buffer): string {
  const decipher = createDecipheriv('aes-256-cbc', KEY, bytes.subarray(0, 16));
  return Buffer.concat([decipher.update(bytes.subarray(16)), decipher.final()]).toString();
}

const seal = (text, vector?) => encrypt(text, vector).toString('hex');
const open = (hex) => decrypt(Buffer.from(hex, 'hex'));
const column = (type, to, from) => ({
  type,
  nullable: true,
  transformer: { to: (value) => value && to(value), from: (value) => value && from(value) },
});

const entityFor = (kind) =>
  new EntitySchema<any>({
    name: 'Patient',
    columns: {
      id: { type: 'int', primary: true },
      steady: column('text', (text) => seal(text, Buffer.alloc(16)), open),
      text: column('text', seal, open),
      bytes: column(kind === 'postgres' ? 'bytea' : 'blob', encrypt, decrypt),
      amount: column(
        'text',
        (amount) => seal(amount.toFixed(2)),
        (hex) => Number(open(hex)),
      ),
      list: column(
        'simple-array',
        (texts) => texts.map((text) => seal(text)),
        (texts) => texts.map(open),
      ),
      document: column(
        'simple-json',
        (value) => ({ sealed: seal(JSON.stringify(value)) }),
        ({ sealed }) => JSON.parse(open(sealed)),
      ),
      stamped: column(
        'simple-json',
        (value) => ({ ...value, revision: randomUUID() }),
        (value) => value,
      ),
    },
  });

const ROW = { id: 1, steady: 'red', text: 'red', bytes: 'red', amount: 5, list: ['red'], document: { a: 'red' } };

describeOnDatabases(
  'encrypted columns',
  {
    entities: (kind) => [entityFor(kind)],
    seed: (db) => db.save('Patient', [{ ...ROW, stamped: { a: 'red' } }, { id: 2 }]),
  },
  (db) => {
    const patients = (options) => defineTemplate<any, any>('Patient', options);
    const REASON = 'stores one value differently each time';

    it.each([
      { filters: { text: true } },
      { filters: { text: ['neq'] } },
      { filters: { amount: { type: 'integer' } } },
      { filters: { list: ['has'] } },
      { filters: { 'document.a': { type: 'text' } } },
      { search: ['bytes'] },
      { search: ['document'] },
      { sorts: { text: true } },
      { sorts: { bytes: true } },
      { defaultSort: 'amount' },
      { filters: { text: ['isNull'] }, facets: ['text'] },
      { facets: [{ path: 'list' }] },
      { groups: { by: ['text'].map((path) => ({ path })), measures: {} } },
      { groups: { by: [], measures: { last: { aggregate: 'max', path: 'text' } } } },
    ])('refuses %j where the vector is random', async (options) => {
      await expect(db.service({ templates: [patients(options)] })).rejects.toThrow(REASON);
    });

    it('refuses a comparison from code', async () => {
      const red = specificationsOf<any>().where('text', 'eq', 'red');
      await expect(findAll(db.repository('Patient'), red)).rejects.toThrow(REASON);
    });

    it('tests them for null, and returns them', async () => {
      const template = patients({ filters: { text: ['isNull', 'isNotNull'] } });
      expect(await db.ids(template, 'text.isNull')).toEqual([2]);
      expect((await db.page(template, 'text.isNotNull')).data).toMatchObject([ROW]);
    });

    it('compares under a fixed vector, and inside a document that only gains a random key', async () => {
      const template = patients({ filters: { steady: true, 'stamped.a': { type: 'text' } } });
      expect(await db.ids(template, 'steady=red&stamped.a=red')).toEqual([1]);
    });
  },
);
