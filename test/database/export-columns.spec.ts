import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Exclude, Expose } from 'class-transformer';
import { defineTemplate, exportFile, specificationsOf } from 'nestjs-filterable';
import { ChildEntity, Column, Entity, ManyToOne, PrimaryColumn, TableInheritance } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';
import { itIf } from '../support/skipping.js';

class Address {
  @Column({ default: 'Oslo' }) city!: string;
}

@Entity()
class Payer {
  @PrimaryColumn() id!: number;
  @Column() @Expose({ name: 'first_name' }) firstName!: string;
  @Column({ default: 'hash' }) @Exclude() password!: string;
  @Column(() => Address) address!: Address;
  @Column('simple-json') extra!: object;
  @Column({ type: Date }) seenAt!: Date;
  get label() {
    return this.firstName.toUpperCase();
  }
  @Exclude() get hint() {
    return this.password;
  }
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
class Payment {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Payer) payer!: Payer;
}
@ChildEntity()
class ByCard extends Payment {
  @Column({ nullable: true }) brand!: string;
}
@ChildEntity()
class ByTransfer extends Payment {
  @Column({ nullable: true }) bank!: string;
}

async function seed(db) {
  const seenAt = new Date('2024-07-05T12:30:00Z');
  await db.save(Payer, [{ id: 1, firstName: 'Ida', extra: { tags: ['a', 'b'], size: 3 }, seenAt }]);
  await db.save(
    ByCard,
    [1, 2].map((id) => ({ id, brand: 'any', payer: id === 1 ? { id: 1 } : null })),
  );
  await db.save(ByTransfer, [{ id: 3, bank: 'some' }]);
}

const payer = specificationsOf(Payer);
const payment = specificationsOf(Payment);

describeOnDatabases('an export', { entities: [Payer, Payment, ByCard, ByTransfer], seed }, (db) => {
  const linesOf = async (file) => (await text((await file).getStream())).trimEnd().split(/\r?\n/);
  const payers = (options, spec: any = payer.list(), source = db.repository(Payer)) =>
    linesOf(exportFile(source, spec, { format: 'csv', ...options }));
  const payments = (options, source = db.repository(Payment)) =>
    exportFile(source, payment.list(), { format: 'csv', batchSize: 1, ...options });
  const nobody = payer.where('id', 'eq', 0);

  describe('with columns', () => {
    it('reads getters, renamed and embedded properties, and paths inside JSON, but nothing that is excluded', async () => {
      const columns = [
        'label',
        'firstName',
        'first_name',
        'address.city',
        'extra.size',
        'extra.tags.1',
        'password',
        'hint',
      ];
      expect((await payers({ columns }))[1]).toBe('IDA,Ida,Ida,Oslo,3,b,,');
    });

    it('takes headers and functions, in both formats', async () => {
      const columns = [
        'id',
        { header: 'Paid by', path: 'payer.label' },
        { header: 'Odd', value: ({ id }) => id % 2 > 0 },
      ];
      expect(await linesOf(payments({ columns, delimiter: '\t' }))).toEqual([
        'id\tPaid by\tOdd',
        '1\tIDA\ttrue',
        '2\t\tfalse',
        '3\t\ttrue',
      ]);
      expect((await linesOf(payments({ columns, format: 'ndjson' }))).slice(0, 2)).toEqual([
        '{"id":1,"Paid by":"IDA","Odd":true}',
        '{"id":2,"Paid by":null,"Odd":false}',
      ]);
    });

    it('keeps their headers for the fields that a request picks', async () => {
      const spec = await db.spec(defineTemplate(Payer, { fields: ['firstName'] }), 'fields=firstName');
      expect(await payers({ columns: ['id', { header: 'Name', path: 'firstName' }] }, spec)).toEqual(['Name', 'Ida']);
    });

    it.each(['fristName', 'nonsense', 'address.citty', 'firstName.x', ''])(
      'refuses "%s", rows or none',
      async (path) => {
        for (const spec of [payer.list(), nobody])
          await expect(payers({ columns: ['id', path] }, spec)).rejects.toThrow(`the column "${path}" names nothing`);
      },
    );

    it('names what map returns, which may be on only some rows', async () => {
      const map = ({ id }) => ({ 'No. 1': id, ...(id === 3 && { note: 'late' }) });
      expect(await linesOf(payments({ map, columns: ['No. 1', 'note'] }))).toEqual([
        'No. 1,note',
        '1,',
        '2,',
        '3,late',
      ]);
      await expect(payments({ map, columns: ['id'] })).rejects.toThrow('it returned no "id"');
      await expect(payments({ map: ({ id }) => ({ id, total: 1 }), columns: ['id', 'totla'] })).rejects.toThrow(
        '"total"',
      );
    });

    it.each([
      [{ columns: [{ header: 'x' }] }, 'a column is a path'],
      [{ columns: [{ path: 'id', title: 'x' }] }, '"title" is not an option'],
      [{ columns: ['id', 'id'], format: 'ndjson' }, 'two columns have the header "id"'],
      [{ delimiter: '|' }, 'delimiter must be'],
    ])('refuses %j', (options, message) => expect(payers(options)).rejects.toThrow(message));
  });

  describe('with no columns', () => {
    it('has the same header with no rows', async () => {
      const partial = db.repository(Payer).createQueryBuilder('p').select(['p.id', 'p.firstName']);
      for (const source of [db.repository(Payer), partial]) {
        const [header] = await payers({}, payer.list(), source);
        expect(await payers({}, nobody, source)).toEqual([header]);
      }
    });

    it('has the columns of a subtype that comes late', async () => {
      expect(await linesOf(payments({}))).toEqual(['id,brand,bank', '1,any,', '2,any,', '3,,some']);
    });

    it('fails over a value that has no column', async () => {
      const map = ({ id }) => (id === 3 ? { id, note: 'late' } : { id });
      await expect(linesOf(payments({ map }))).rejects.toThrow('"note" first appeared');
    });
  });

  it("writes local times in the request's zone", async () => {
    const spec = payer.list().withOptions({ timeZone: 'Europe/Berlin' });
    const options = { columns: ['seenAt'], localTimes: true };
    expect((await payers(options, spec))[1]).toBe('2024-07-05 14:30:00');
    expect(await payers({ ...options, format: 'ndjson' }, spec)).toEqual(['{"seenAt":"2024-07-05 14:30:00"}']);
  });

  it('reads every batch in the async context in which it began', async () => {
    const tenant = new AsyncLocalStorage();
    const file = await tenant.run('ours', () => payments({ map: () => ({ tenant: tenant.getStore() }) }));
    expect(await tenant.run('theirs', () => linesOf(file))).toEqual(['tenant', 'ours', 'ours', 'ours']);
  });

  describe('inside a transaction', () => {
    const inTransaction = (options) =>
      db.dataSource.transaction((manager) => payments(options, manager.getRepository(Payment)));

    it('is whole, and shows what the transaction saw', async () => {
      const runner = db.dataSource.createQueryRunner();
      await runner.startTransaction();
      await runner.manager.update(ByTransfer, 3, { bank: 'uncommitted' });
      const file = await payments({ columns: ['id', 'bank'] }, runner.manager.getRepository(Payment));
      await runner.rollbackTransaction();
      await runner.release();
      expect(await linesOf(file)).toEqual(['id,bank', '1,', '2,', '3,uncommitted']);
    });

    const OPEN_FILES = '/proc/self/fd';
    const targetOf = (descriptor) => {
      try {
        return readlinkSync(`${OPEN_FILES}/${descriptor}`);
      } catch {
        return '';
      }
    };
    const temporaryFiles = () =>
      readdirSync(OPEN_FILES)
        .map(targetOf)
        .filter((path) => /nestjs-filterable-[\da-f-]{36}/.test(path));

    itIf(existsSync(OPEN_FILES))('has a file with no name, which is closed however it ends', async () => {
      for (const end of ['resume', 'destroy']) {
        const stream = (await inTransaction({})).getStream();
        expect(temporaryFiles()).toContainEqual(expect.stringMatching(/\(deleted\)$/));
        await once(stream[end](), 'close');
        expect(temporaryFiles()).toEqual([]);
      }
      const map = ({ id }) => (id === 3 ? JSON.parse('broken') : { id });
      await expect(inTransaction({ map })).rejects.toThrow('broken');
      expect(temporaryFiles()).toEqual([]);
    });
  });
});
