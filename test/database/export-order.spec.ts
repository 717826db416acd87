// A stream follows an index where one gives its order, and otherwise sorts once and keeps the rows or their keys.
import { ClassSerializerInterceptor } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { Exclude, Transform } from 'class-transformer';
import { defineTemplate, exportFile, specificationsOf, streamAll } from 'nestjs-filterable';
import { text } from 'node:stream/consumers';
import { runInThisContext } from 'node:vm';
import { Column, Entity, EntitySchema, Index, PrimaryColumn, ViewColumn, ViewEntity } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

@Entity('parcel')
@Index(['serial', 'id'])
@Index(['depot'])
@Index(['note', 'weight', 'id'])
class Parcel {
  @PrimaryColumn('int') id!: number;
  @Column('int') serial!: number;
  @Column('int') weight!: number;
  @Column('int') depot!: number;
  @Column('varchar', { default: 'fragile' }) note!: string;
  @Column('varchar', { default: 'x', select: false }) code!: string;
  @Exclude() @Column('varchar', { default: 'y' }) pin!: string;
}

@Entity('crate')
class Crate {
  @PrimaryColumn('int') id!: number;
  @Transform(({ value, obj }) => `${value} ${obj.unit}`) @Column('int') weight!: number;
  @Column('varchar') unit!: string;
}

const receiptOn = (kind) =>
  new EntitySchema<any>({
    name: 'receipt',
    columns: {
      id: { type: 'int', primary: true },
      weight: { type: 'int' },
      at: { type: Date, nullable: true },
      amount: { type: 'bigint' },
      data: { type: 'json' },
      seal: { type: kind === 'postgres' ? 'bytea' : 'blob' },
    },
  });

@ViewEntity('label', { expression: 'SELECT NULLIF(id, 3) AS id, weight FROM parcel WHERE id <= 6' })
class Label {
  @ViewColumn() id!: number;
  @ViewColumn() weight!: number;
}

/** More than wait in memory, twice over. */
const PARCELS = 11_500;
const parcels = Array.from({ length: PARCELS }, (_, index) => {
  const id = index + 1;
  return { id, serial: PARCELS - id, weight: (id * 37) % 101, depot: id % 2 };
});
const idsBy = (name, rows = parcels) => idsOf(rows.toSorted((a, b) => a[name] - b[name] || a.id - b.id));
const template = defineTemplate<any, any>(Parcel, {
  filters: { id: true, depot: true, note: true },
  sorts: { serial: true, weight: true, depot: true },
});
const labels = defineTemplate<any, any>(Label, { key: ['id'], sorts: { weight: true } });

async function seed(db) {
  const values = parcels.map((parcel) => `(${Object.values(parcel).join()})`);
  await db.dataSource.query(`INSERT INTO parcel (id, serial, weight, depot) VALUES ${values.join()}`);
  await db.save(Crate, [{ id: 1, weight: 5, unit: 'kg' }]);
  const receipts = [1, 2, 3, 4, 5].map((id) => ({
    id,
    weight: id,
    at: id === 2 ? null : new Date(Date.UTC(2024, 1, id)),
    amount: `900719925474099${id}`,
    data: { list: [id, null, 'ü'], inner: { id } },
    seal: Buffer.from([0, 255, id]),
  }));
  await db.save('receipt', receipts);
}

describeOnDatabases(
  'the order of a stream',
  { entities: (kind) => [Parcel, Crate, receiptOn(kind), Label], seed, module: { templates: [template] } },
  (db) => {
    async function streamed(query, options = {}, source = db.repository(Parcel), of = template) {
      const spec = await db.spec(of, query);
      const ids: number[] = [];
      const statements = await db.record(async () => {
        for await (const { id } of streamAll<any>(source, spec, options)) ids.push(id);
      });
      return {
        ids,
        statements,
        sorts: statements.filter((sql) => / AS c0.*ORDER BY| AS k0 .*ORDER BY/s.test(sql)).length,
      };
    }

    it.each(['weight', 'depot'])('sorts for the first batch and once for the rest, by %s', async (sort) => {
      const { ids, sorts } = await streamed(`sort=${sort}`);
      expect(ids).toEqual(idsBy(sort));
      // An index of MariaDB ends with the key, so the one on the depot gives the whole order.
      expect(sorts).toBe(sort === 'depot' && db.kind === 'mysql' ? 12 : 2);
    });

    it('follows an index that gives the order, either way', async () => {
      expect(await streamed('sort=serial')).toMatchObject({ ids: idsBy('serial'), sorts: 12 });
      expect(await streamed('sort=-serial')).toMatchObject({ ids: idsBy('serial').reverse(), sorts: 12 });
    });

    it('follows an index behind a column with one value, except on MariaDB, which would not seek in it', async () => {
      const { ids, sorts } = await streamed('sort=weight&note=fragile');
      expect([ids, sorts]).toEqual([idsBy('weight'), db.kind === 'mysql' ? 2 : 12]);
    });

    it('reads a single batch in one statement', async () => {
      expect((await streamed('sort=weight&id.lte=50')).statements).toHaveLength(1);
    });

    it('sorts once inside a transaction, and leaves it usable', async () => {
      await db.dataSource.transaction(async (manager) => {
        expect(await streamed('sort=weight', {}, manager.getRepository(Parcel))).toMatchObject({
          ids: idsBy('weight'),
          sorts: 2,
        });
        expect(await manager.count(Crate)).toBe(1);
      });
    });

    it('gives every row where no temporary file can be made', async () => {
      // Jest gives a test a copy of `process`, and `os.tmpdir` reads the real one.
      const { env } = runInThisContext('process');
      const before = env.TMPDIR;
      env.TMPDIR = '/no/such/folder';
      try {
        const { ids, sorts } = await streamed('sort=weight', { batchSize: 4000 });
        expect([ids, sorts > 2]).toEqual([idsBy('weight'), true]);
        const spec = await db.spec(template, 'sort=weight');
        const file = await exportFile<any>(db.repository(Parcel), spec, {
          format: 'csv',
          columns: ['id'],
          batchSize: 4000,
        });
        expect(await text(file.getStream())).toBe(`id\r\n${idsBy('weight').join('\r\n')}\r\n`);
      } finally {
        if (before === undefined) delete env.TMPDIR;
        else env.TMPDIR = before;
      }
    });

    it('fails with the statement that sorts the keys, and leaves its connection usable', async () => {
      await db.dataSource.query('CREATE TABLE gate AS SELECT 1 AS one');
      const spec = (await db.spec(template, 'sort=weight')).and(
        specificationsOf(Parcel).raw(() => 'EXISTS (SELECT 1 FROM gate)'),
      );
      await db.dataSource.transaction(async (manager) => {
        const stream = streamAll(manager.getRepository(Parcel), spec, { batchSize: 1 });
        await stream.next();
        await manager.query('DROP TABLE gate');
        db.queries = [];
        await expect(stream.next()).rejects.toMatchObject({ message: expect.stringContaining('gate') });
        expect(db.queries.map(({ sql }) => sql)).toContainEqual(expect.stringMatching(/ AS k0 FROM .* ORDER BY /));
        expect(await manager.count(Crate)).toBe(1);
      });
    });

    it('finds the row of a view whose key is null', async () => {
      const { ids } = await streamed('sort=-weight', { batchSize: 2 }, db.repository(Label), labels);
      expect(ids).toEqual([5, 2, 4, 1, 6, null]);
    });

    it('holds no connection between batches, and leaves out a row that has stopped matching', async () => {
      const expected = idsBy(
        'weight',
        parcels.filter(({ id, depot }) => id <= 40 && depot === 1),
      );
      const [moved, heavier] = [expected[10], expected[11]];
      const repository = db.repository(Parcel);
      const ids: number[] = [];
      const spec = await db.spec(template, 'sort=weight&id.lte=40&depot=1');
      for await (const { id } of streamAll<any>(repository, spec, { batchSize: 3 })) {
        if (ids.push(id) !== 4) continue;
        await repository.update(moved, { depot: 0 });
        await repository.update(heavier, { weight: -1 });
      }
      await repository.save([parcels[moved - 1], parcels[heavier - 1]].map((parcel) => ({ ...parcel })));
      expect(ids).toEqual(expected.filter((id) => id !== moved));
    });

    describe('an export of plain columns', () => {
      const receipts = defineTemplate<any, any>('receipt', { sorts: { id: true, weight: true } });
      async function exported(entity, of, query, options) {
        const spec = await db.spec(of, query);
        let lines = '';
        const statements = await db.record(async () => {
          const file = await exportFile<any>(db.repository(entity), spec, { format: 'ndjson', ...options });
          lines = await text(file.getStream());
        });
        const items = lines
          .trimEnd()
          .split('\n')
          .map((line) => JSON.parse(line));
        return { items, reads: statements.filter((sql) => / AS [ck]0/.test(sql)).length };
      }

      it.each([
        ['weight', 1],
        ['serial', 12],
      ])('by %s has a statement count of %i', async (sort, expected) => {
        const { items, reads } = await exported(Parcel, template, `sort=${sort}`, { columns: ['id'] });
        expect([idsOf(items), reads]).toEqual([idsBy(sort), expected]);
      });

      it('goes on from its first batch where an index gives too little of the order', async () => {
        const { items, reads } = await exported(Parcel, template, 'sort=depot', { columns: ['id'] });
        expect([idsOf(items), reads]).toEqual([idsBy('depot'), db.kind === 'mysql' ? 12 : 2]);
      });

      it('fails its stream when a batch that is read ahead fails', async () => {
        await db.dataSource.query('CREATE TABLE hatch AS SELECT 1 AS one');
        const spec = (await db.spec(template, 'sort=serial')).and(
          specificationsOf(Parcel).raw(() => 'EXISTS (SELECT 1 FROM hatch)'),
        );
        const options = { format: 'csv', columns: ['id'], batchSize: 1 } as const;
        const file = await exportFile<any>(db.repository(Parcel), spec, options);
        await db.dataSource.query('DROP TABLE hatch');
        await expect(text(file.getStream())).rejects.toMatchObject({ query: expect.stringContaining('hatch') });
      });

      it('has the same values after they have waited in a file', async () => {
        const options = { columns: ['id', 'at', 'amount', 'data', 'seal'], batchSize: 2 };
        const { items } = await exported('receipt', receipts, 'sort=id', options);
        expect(items).toHaveLength(5);
        expect(await exported('receipt', receipts, 'sort=weight', options)).toEqual({ items, reads: 1 });
      });

      (db.kind === 'postgres' ? it : it.skip)('keeps the class of what a custom parser makes', async () => {
        class Amount {
          toJSON() {
            return 'parsed';
          }
        }
        const { types } = (db.dataSource.driver as any).postgres;
        const before = types.getTypeParser(types.builtins.BYTEA);
        types.setTypeParser(types.builtins.BYTEA, () => new Amount());
        try {
          const { items } = await exported('receipt', receipts, 'sort=weight', { columns: ['seal'], batchSize: 2 });
          expect(items).toEqual(Array(5).fill({ seal: 'parsed' }));
        } finally {
          types.setTypeParser(types.builtins.BYTEA, before);
        }
      });
    });

    describe('the columns that an export reads', () => {
      async function exported(entity, of, columns) {
        const spec = await db.spec(of, 'id=1');
        let csv = '';
        const [sql] = await db.record(async () => {
          csv = await text(
            (await exportFile<any>(db.repository(entity), spec, { format: 'csv', columns })).getStream(),
          );
        });
        return { line: csv.split('\r\n')[1], sql };
      }

      it('are those that it writes', async () => {
        const { line, sql } = await exported(Parcel, template, ['weight', 'pin']);
        expect(line).toBe('37,');
        expect(sql).not.toContain('note');
      });

      it('are all for a serializer that turns up late, and may look at any', async () => {
        class Annotating extends ClassSerializerInterceptor {
          override transformToPlain(page) {
            return { ...page, data: page.data.map(({ weight, note }) => ({ weight: `${weight} ${note}` })) };
          }
        }
        const spec = await db.spec(template, 'id.lte=2');
        const file = await exportFile<any>(db.repository(Parcel), spec, {
          format: 'csv',
          columns: ['weight'],
          batchSize: 1,
        });
        new Annotating(new Reflector()).serialize(file, {});
        expect(await text(file.getStream())).toBe('weight\r\n37 fragile\r\n74 fragile\r\n');
      });

      it('never include one with select: false', async () => {
        expect((await exported(Parcel, template, ['weight', 'code'])).line).toBe('37,');
      });

      it('are all where a function or a @Transform is given the entity', async () => {
        const note = { header: 'note', value: (parcel) => parcel.note };
        expect((await exported(Parcel, template, ['weight', note])).line).toBe('37,fragile');
        const crates = defineTemplate<any, any>(Crate, { filters: { id: true } });
        expect((await exported(Crate, crates, ['weight'])).line).toBe('5 kg');
      });
    });
  },
);
