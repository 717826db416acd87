import { createHmac } from 'node:crypto';
import { defineTemplate, findAll, findPage, specificationsOf } from 'nestjs-filterable';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';

@Entity()
class Reading {
  @PrimaryColumn() id!: number;
  @Column({ type: Date, precision: 6 }) takenAt!: Date;
  @Column('varchar', { nullable: true }) label!: string | null;
  @Column('float', { nullable: true }) level!: number | null;
  @Column('real') ratio!: number;
  @Column('decimal', { precision: 12, scale: 4 }) amount!: string;
  @Column('bigint') serial!: string;
  @Column('uuid') token!: string;
  @Column('date') day!: string;
  @Column('time') hour!: string;
}

const sortable = ['id', 'takenAt', 'label', 'level', 'ratio', 'amount', 'serial', 'token', 'day', 'hour'];
const template = defineTemplate(Reading, {
  filters: { id: true, label: true },
  sorts: {
    ...Object.fromEntries(sortable.map((name) => [name, true as const])),
    labelLast: { path: 'label', nulls: 'last' },
    levelFirst: { path: 'level', nulls: 'first' },
    third: { expression: ({ column, value }) => `${column('level')} / 3 + ${value(1)}` },
  },
});

const FIRST_ID = 300_001;
const rows = Array.from({ length: 12 }, (_, n) => ({
  id: FIRST_ID + n,
  takenAt: new Date(0),
  label: [null, 'a', 'A', 'á', '', 'b '][n % 6],
  level: [0.1, null, 1 / 3, 1e-7, 16_777_217][n % 5],
  ratio: 0.1 + (n % 3) * 0.2,
  amount: `${n % 4}.0001`,
  serial: `900719925474099${(n * 7) % 10}`,
  token: `${((n * 5) % 16).toString(16).repeat(8)}-0000-4000-8000-00000000000${(n % 3).toString(16)}`,
  day: `2024-0${1 + (n % 3)}-01`,
  hour: `0${n % 4}:30:00`,
}));

async function seed(db) {
  await db.repository(Reading).insert(rows);
  for (const { id } of rows) {
    const takenAt = () => `'2024-01-01 00:00:00.00000${(id * 3) % 10}'`;
    await db.repository(Reading).createQueryBuilder().update().set({ takenAt }).where({ id }).execute();
  }
}

describeOnDatabases('cursors', { entities: [Reading], seed }, (db) => {
  const sorts = [...sortable, 'labelLast', 'levelFirst', 'third'].flatMap((name) => [name, `-${name}`]);

  it.each([...sorts, 'label,-level', '-labelLast,levelFirst', 'day,level', '-day,-label', 'amount,-hour,label'])(
    'walks %s in the order of pages',
    async (sort) => {
      const expected = await db.ids(template, `sort=${sort}`);
      expect(expected).toHaveLength(rows.length);
      expect(idsOf(await db.walkCursors(template, `sort=${sort}&size=1`))).toEqual(expected);
      expect(idsOf(await db.walkCursors(template, `sort=${sort}&size=5`))).toEqual(expected);
    },
  );

  it('has no total unless asked, and no cursors past the ends', async () => {
    expect((await db.page(template, 'cursor=')).meta).toEqual({ size: 20, hasNext: false, hasPrevious: false });
    const { meta, links } = await db.page(template, 'cursor=&size=5&count=exact');
    expect(meta).toMatchObject({ total: 12, hasNext: true });
    expect(links).toMatchObject({
      first: '?count=exact&size=5&cursor=',
      next: `?count=exact&size=5&cursor=${meta.nextCursor}`,
    });
  });

  it('neither repeats nor loses a row when others come and go', async () => {
    const runner = db.dataSource.createQueryRunner();
    await runner.startTransaction();
    try {
      const readings = runner.manager.getRepository(Reading);
      const at = async (cursor) => findPage(readings, await db.spec(template, `size=4&cursor=${cursor}`));
      const first = await at('');
      await readings.delete([FIRST_ID, FIRST_ID + 3]);
      await readings.insert({ ...rows[0]!, id: 1 });
      const second = await at(first.meta.nextCursor);
      expect(idsOf(second)).toEqual(idsOf(rows.slice(4, 8)));

      await readings.delete(idsOf(rows.slice(8)));
      const emptied = await at(second.meta.nextCursor);
      expect(emptied).toMatchObject({ data: [], meta: { hasNext: false } });
      expect(idsOf(await at(emptied.meta.previousCursor))).toEqual(idsOf(second));
    } finally {
      await runner.rollbackTransaction();
      await runner.release();
    }
  });

  it('is bound to its sort and filter, but not to how they were written', async () => {
    const cursor = (await db.page(template, 'id.gt=1&label.isNotNull&sort=day&size=2&cursor=')).meta.nextCursor;
    const filters = [
      { field: 'label', operator: 'IS_NOT_NULL' },
      { field: 'id', operator: 'gt', value: 1 },
    ];
    expect(await db.ids(template, { filters, sorts: [{ field: 'day' }], cursor, size: 3 })).toHaveLength(3);
    for (const other of ['id.gt=2&label.isNotNull&sort=day', 'id.gt=1&sort=day', 'id.gt=1&label.isNotNull&sort=-day']) {
      expect(await db.errors(template, `${other}&cursor=${cursor}`)).toMatchObject([
        { code: 'invalid_cursor', parameter: 'cursor' },
      ]);
    }
  });

  it('refuses a cursor with any one character changed', async () => {
    const cursor = (await db.page(template, 'size=2&cursor=')).meta.nextCursor;
    for (let index = 0; index < cursor.length; index += 1) {
      const damaged = cursor.slice(0, index) + (cursor[index] === 'A' ? 'B' : 'A') + cursor.slice(index + 1);
      expect(await db.codes(template, `cursor=${damaged}`)).toEqual(['invalid_cursor']);
    }
  });

  it('signs with the first secret and accepts the others', async () => {
    const page = async (cursorSecret, cursor) =>
      findPage(db.repository(Reading), await (await db.service({ cursorSecret })).build(template, { cursor, size: 1 }));
    const cursor = (await page('old', '')).meta.nextCursor;
    expect(idsOf(await page(['new', 'old'], cursor))).toEqual([FIRST_ID + 1]);
    for (const secret of ['new', undefined])
      expect(await faultsOf(page(secret, cursor))).toMatchObject([{ code: 'invalid_cursor' }]);
  });

  it('answers a forged unsigned cursor with rows or a 400', async () => {
    for (const values of [
      ['junk', 1],
      ['2024-13-45', 1],
      ['2024-01-01', '9'.repeat(40)],
      ['a\0', 1],
      [{}, 1],
      [null, 1],
      [1],
    ]) {
      const payload = Buffer.from(JSON.stringify(['>', ...values])).toString('base64url');
      const tag = createHmac('sha256', '').update(`["reading",[],[["day","asc"]]].${payload}`).digest().subarray(0, 16);
      const outcome = await db
        .page(template, `sort=day&cursor=1.${payload}.${tag.toString('base64url')}`)
        .catch((error) => error);
      expect(outcome.data ? 'rows' : (outcome.errors?.[0].code ?? outcome)).toMatch(/^(rows|invalid_cursor)$/);
    }
  });

  it.each([
    [undefined, '1.WyI-IiwiMjAyNC0wMy0wMSIsMzAwMDA5XQ._CQJsVMDRHJ5vWMKZxJk2a'],
    ['kept', '1.WyI-IiwiMjAyNC0wMy0wMSIsMzAwMDA5XQ.x5CAeybXQbH_oL3MGxVidS'],
  ])('still reads a stored cursor of format 1, with the secret %s', async (cursorSecret, stored) => {
    const spec = await (
      await db.service({ cursorSecret })
    ).build(template, `id.gt=5&sort=-day&size=2&cursor=${stored}`);
    expect(idsOf(await findPage(db.repository(Reading), spec))).toEqual([FIRST_ID + 5, FIRST_ID + 2]);
  });

  it('works on a specification from code', async () => {
    const reading = specificationsOf(Reading);
    const list = reading.list(reading.where('day', 'gte', '2024-02')).sortBy(reading.desc('hour'));
    const first = await findPage(db.repository(Reading), list.cursor('', 5));
    const second = await findPage(db.repository(Reading), list.cursor(first.meta.nextCursor, 5));
    expect([...first.data, ...second.data]).toEqual(await findAll(db.repository(Reading), list));
    const resorted = list.sortBy(reading.asc('hour')).cursor(first.meta.nextCursor);
    expect(await faultsOf(findPage(db.repository(Reading), resorted))).toMatchObject([{ code: 'invalid_cursor' }]);
  });
});
