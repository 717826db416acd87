import {
  applySpecification,
  defineTemplate,
  fieldScope,
  findAll,
  findPage,
  findValues,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import {
  AfterLoad,
  ChildEntity,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
  RelationId,
  TableInheritance,
} from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';

class Address {
  @Column() city: string = 'nowhere';
  @Column() street: string = 'no street';
}

@Entity()
class House {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() fee!: number;
}

@Entity()
class Seller {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() passwordHash!: string;
  @Column({ select: false }) token!: string;
  @Column() credit: number = 0;
  @Column(() => Address) address = new Address();
  @ManyToOne(() => House, { eager: true }) house: House | null = null;

  private storedPin = 'unset';
  @Column()
  get pin(): string {
    return this.storedPin.toUpperCase();
  }
  set pin(value: string) {
    this.storedPin = value.trim();
  }

  @AfterLoad() normalize() {
    this.credit = Number(this.credit);
  }
}

@Entity()
class Label {
  @PrimaryColumn() id!: number;
  @Column() text!: string;
}

@Entity()
class Lot {
  @PrimaryColumn() id!: number;
  @Column() title!: string;
  @Column() reserve: number = 0;
  @Column({ select: false, nullable: true }) views!: number;
  @ManyToOne(() => Seller) seller!: Seller;
  @ManyToOne(() => House, { eager: true }) house!: House;
  @OneToMany(() => Bid, (bid) => bid.lot) bids!: Relation<Bid>[];
  @ManyToMany(() => Label) @JoinTable() labels!: Promise<Label[]>;
  @RelationId((lot: Lot) => lot.seller) sellerRef!: number;
  @RelationId((lot: Lot) => lot.bids) bidIds: number[] = [];
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Bid {
  @PrimaryColumn() id!: number;
  @Column() kind!: string;
  @Column() amount!: number;
  @ManyToOne(() => Lot, (lot) => lot.bids) lot!: Lot;
  @ManyToOne(() => Seller) bidder!: Seller;
}

@ChildEntity()
class ProxyBid extends Bid {
  @Column({ nullable: true }) ceiling: number = 0;
}

const json = (value) => JSON.parse(JSON.stringify(value));
const template = (options, entity: any = Lot) => defineTemplate<any, any>(entity, options as never);

describeOnDatabases(
  'what a list returns',
  {
    entities: [House, Seller, Label, Lot, Bid, ProxyBid],
    async seed(db) {
      const insert = (entity, row) => db.repository(entity).insert(row);
      await insert(House, { id: 1, name: 'North', fee: 5 });
      const secrets = { passwordHash: 'hash', token: 'token', credit: 70, pin: 'ab' };
      await insert(Seller, {
        id: 2,
        name: 'Ada',
        ...secrets,
        address: { city: 'Oslo', street: 'Main' },
        house: { id: 1 },
      });
      await insert(Label, { id: 3, text: 'rare' });
      await insert(Lot, { id: 4, title: 'Vase', reserve: 900, seller: { id: 2 }, house: { id: 1 } });
      await insert(ProxyBid, { id: 5, amount: 10, ceiling: 99, lot: { id: 4 }, bidder: { id: 2 } });
      await db.dataSource.createQueryBuilder().relation(Lot, 'labels').of(4).add(3);
    },
  },
  (db) => {
    const lots = () => db.repository(Lot).createQueryBuilder('lot');
    const sellers = () => db.repository(Seller).createQueryBuilder('seller');
    const first = async (options, input = '', source = db.repository(Lot)) =>
      json((await findPage(source, await db.spec(template(options), input))).data[0]);
    const firstSeller = async (options, input = '') => json((await db.page(template(options, Seller), input)).data[0]);

    describe('from a repository', () => {
      it('gives the named columns and the keys, at every depth', async () => {
        const options = {
          returns: ['title', 'bids.amount', 'bids.bidder.name'],
          load: ['bids.bidder'],
          include: ['seller'],
        };
        expect(await first(options, 'include=seller')).toEqual({
          id: 4,
          title: 'Vase',
          seller: { id: 2 },
          bids: [{ id: 5, amount: 10, bidder: { id: 2, name: 'Ada' } }],
        });
      });

      it('does not read what it does not return', async () => {
        const sql = await db.record(() => first({ returns: ['seller.name'], load: ['seller'] }));
        expect(sql.join()).not.toMatch(/passwordHash|reserve/);
      });

      it('takes * for the columns and relation ids of one level', async () => {
        expect(await first({ returns: ['*'] })).toEqual({
          id: 4,
          title: 'Vase',
          reserve: 900,
          sellerRef: 2,
          bidIds: [5],
        });
        expect(await first({ returns: ['bids.*'], load: ['bids'] })).toEqual({
          id: 4,
          bids: [{ id: 5, kind: 'ProxyBid', amount: 10, ceiling: 99 }],
        });
      });

      it('gives a select: false column and a relation id by name', async () => {
        expect(await firstSeller({ returns: ['*'] })).not.toHaveProperty('token');
        expect(await firstSeller({ returns: ['token'] })).toEqual({ id: 2, token: 'token' });
        expect(await first({ returns: ['sellerRef'] })).toEqual({ id: 4, sellerRef: 2 });
      });

      it('narrows embedded objects', async () => {
        expect(await firstSeller({ returns: ['address.city'] })).toEqual({ id: 2, address: { city: 'Oslo' } });
        for (const entry of ['address', 'address.*'])
          expect(await firstSeller({ returns: [entry] })).toEqual({ id: 2, address: { city: 'Oslo', street: 'Main' } });
      });

      it('makes the right subtype without showing its discriminator', async () => {
        const [bid] = (await db.page(template({ returns: [] }, Bid), '')).data;
        expect(bid).toBeInstanceOf(ProxyBid);
        expect({ ...bid }).toStrictEqual({ id: 5 });
      });

      it('narrows children under an as by their path, and keeps computed values', async () => {
        const load = [
          { as: 'bidders', path: 'bids.bidder' },
          { as: 'highest', aggregate: 'max', path: 'bids.ceiling' },
        ];
        expect(await first({ returns: ['bids.bidder.name'], load })).toEqual({
          id: 4,
          bidders: [{ id: 2, name: 'Ada' }],
          highest: 99,
        });
      });

      it('is narrowed by fields, and widened by nothing', async () => {
        const options = { returns: ['title', 'reserve', 'seller.name'], load: ['seller'], fields: ['id', 'title'] };
        expect(await first(options, 'fields=title')).toEqual({ id: 4, title: 'Vase', seller: { id: 2, name: 'Ada' } });
        const spec = (await db.spec(template({ returns: ['title'] }), '')).select('reserve', 'seller.passwordHash');
        expect(json(await findAll(db.repository(Lot), spec.load('house')))).toEqual([
          { id: 4, seller: { id: 2 }, house: { id: 1 } },
        ]);
      });

      it('holds in a stream and under a cursor, and leaves questions alone', async () => {
        const narrow = template({ returns: ['title'], filters: { reserve: true }, sorts: { reserve: true } });
        const spec = await db.spec(narrow, 'reserve=900&sort=reserve&cursor=');
        const streamed: unknown[] = [];
        for await (const lot of streamAll(db.repository(Lot), spec)) streamed.push(lot);
        expect(json(streamed)).toEqual([{ id: 4, title: 'Vase' }]);
        expect(json((await findPage(db.repository(Lot), spec)).data)).toEqual([{ id: 4, title: 'Vase' }]);
        expect(await findValues<any, string>(db.repository(Lot), spec, ['reserve'])).toEqual([{ reserve: 900 }]);
      });

      it.each([
        [{ returns: ['titel'] }, /returns "titel".*title/],
        [{ returns: ['seller'] }, /"seller\.\*"/],
        [{ returns: ['title.*'] }, /whole or not at all/],
        [{ returns: ['*.name'] }, /has no column/],
        [{ returns: 'title' }, /a list of paths/],
        [{ returns: ['title'], fields: ['reserve'] }, /fields "reserve".*returns/],
        [{ returns: ['*'], load: ['seller'], fields: ['seller.name'] }, /fields "seller.name".*returns/],
        [{ eager: 'no' }, /eager must be/],
      ])('refuses the declaration %j', async (options, message) => {
        await expect(first(options)).rejects.toThrow(message);
      });
    });

    describe('eager relations', () => {
      it('stay only where returns names a column', async () => {
        expect(await first({ returns: ['house.name'] })).toEqual({ id: 4, house: { id: 1, name: 'North' } });
        expect(await first({ returns: ['seller.house.fee'], load: ['seller'] })).toEqual({
          id: 4,
          seller: { id: 2, house: { id: 1, fee: 5 } },
        });
      });

      it('are left out under eager: false, unless something asks for them', async () => {
        const options = { eager: false, load: ['seller'], include: ['house'] };
        const lot = await first(options);
        expect(lot.house).toBeUndefined();
        expect(lot.seller.house).toBeNull();
        expect((await first(options, 'include=house')).house).toEqual({ id: 1, name: 'North', fee: 5 });
        expect(await first({ eager: false, returns: ['house.name'] })).toEqual({ id: 4 });
        const [fromCode] = await findAll(
          db.repository(Lot),
          specificationsOf(Lot).list().withOptions({ eager: false }),
        );
        expect(fromCode!.house).toBeUndefined();
      });
    });

    describe('from a builder', () => {
      const returns = ['title', 'seller.name', 'bids.amount', 'labels.id'];
      const joined = () =>
        lots()
          .leftJoinAndSelect('lot.seller', 'seller')
          .addSelect('seller.token')
          .leftJoinAndSelect('lot.labels', 'label')
          .leftJoinAndSelect('lot.bids', 'bid')
          .leftJoinAndSelect('bid.bidder', 'bidder');
      const narrowed = {
        id: 4,
        title: 'Vase',
        seller: { id: 2, name: 'Ada' },
        __labels__: [{ id: 3 }],
        bids: [{ id: 5, amount: 10, bidder: { id: 2 } }],
      };

      it.each([[[]], [['seller', 'bids.bidder']]])('narrows all that it selects, beside load: %j', async (load) => {
        const sql = await db.record(async () => expect(await first({ returns, load }, '', joined())).toEqual(narrowed));
        expect(sql.join()).not.toMatch(/passwordHash|token/);
      });

      it('narrows the entities of applySpecification', async () => {
        const builder = applySpecification(joined(), await db.spec(template({ returns }), ''));
        expect(json(await builder.getMany())).toEqual([narrowed]);
        expect(json(await builder.clone().take(1).getMany())).toEqual([narrowed]);
      });

      it('narrows mapped joins by the relations that they follow, and others to their key', async () => {
        const builder = lots()
          .leftJoinAndMapOne('lot.owner', 'lot.seller', 'owner')
          .leftJoinAndMapMany('lot.everyone', Seller, 'anyone', '1 = 1')
          .leftJoinAndMapOne('lot.seller', Seller, 'same', 'same.id = 2')
          .loadRelationIdAndMap('lot.labelIds', 'lot.labels');
        expect(await first({ returns }, '', builder)).toEqual({
          id: 4,
          title: 'Vase',
          owner: { id: 2, name: 'Ada' },
          seller: { id: 2, name: 'Ada' },
          everyone: [{ id: 2 }],
          labelIds: [3],
        });
      });

      it('adds no column that it left out, and keeps a column that it computes', async () => {
        const named = lots().select(['lot.id', 'lot.reserve']);
        expect(await first({ returns: ['title'] }, '', named)).toEqual({ id: 4 });
        const computing = lots().addSelect('7', 'lot_views');
        const lot = await first({ returns: ['views', 'sellerRef'] }, '', computing);
        expect({ ...lot, views: Number(lot.views) }).toEqual({ id: 4, views: 7, sellerRef: 2 });
      });
    });

    describe('a property that the class fills by itself', () => {
      const never = () => false;
      const scopes = [
        fieldScope(Seller, { credit: never, pin: never, 'address.street': never, house: never, passwordHash: never }),
        fieldScope(Lot, { bids: never }),
        fieldScope(Bid, { kind: never }),
      ];
      const scoped = async (entity, options = {}) =>
        (await db.service({ scopes })).build(template(options, entity), '');
      const visible = { id: 2, name: 'Ada', address: { city: 'Oslo' } };

      it('is absent where fields does not pick it', async () => {
        expect(await firstSeller({ eager: false, fields: ['name'] }, 'fields=name')).toEqual({ id: 2, name: 'Ada' });
      });

      it('is absent where a field scope hides it', async () => {
        const spec = await scoped(Seller);
        for (const source of [db.repository(Seller), sellers().leftJoinAndSelect('seller.house', 'house')])
          expect(json(await findAll(source, spec))).toEqual([visible]);
        expect(json(await applySpecification(sellers(), spec).getMany())).toEqual([visible]);
        expect((await findAll(db.repository(Bid), await scoped(Bid)))[0]).not.toHaveProperty('kind');
      });

      it('is absent from a hidden relation id, and from what a builder joins', async () => {
        const [lot] = json(await findAll(lots().leftJoinAndSelect('lot.seller', 'seller'), await scoped(Lot)));
        expect(lot).not.toHaveProperty('bidIds');
        expect(lot.seller).toEqual(visible);
      });

      it('reads as undefined through its accessor, until it is assigned', async () => {
        const [seller] = await findAll<Seller>(db.repository(Seller), await scoped(Seller));
        expect(seller!.pin).toBeUndefined();
        seller!.pin = ' cd ';
        expect(seller!.pin).toBe('CD');
      });
    });
  },
);
