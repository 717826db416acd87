// Entities of many shapes, for tests of what a scope hides: one-to-one relations, natural and composite keys, both
// kinds of inheritance, initial values and accessors.
import {
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  RelationId,
  TableInheritance,
} from 'typeorm';
import type { TestDatabase } from './databases.js';

const Int = () => Column('int', { nullable: true });
const Text = () => Column('varchar', { length: 40, nullable: true });

class Address {
  @Text() street;
}

@Entity('person')
export class Person {
  #nickname;
  @PrimaryColumn('int') id;
  @Column('varchar', { length: 40, unique: true }) email;
  @Text() name;
  @Int() credit = 0;
  @Int() isListed;
  @Column(() => Address, { prefix: false }) address;
  @OneToOne(() => Survey, 'person') survey;
  @OneToOne(() => Passport, 'person') passport;
  @OneToMany(() => Sale, 'buyer') sales;
  @OneToMany(() => Vote, 'voter') votes;
  @OneToMany(() => Content, 'author') contents;
  @ManyToMany(() => Guild, 'members') guilds;
  @RelationId('survey') surveyId;
  @RelationId('guilds') guildIds;

  @Text()
  get nickname() {
    return this.#nickname;
  }
  set nickname(nickname) {
    this.#nickname = nickname;
    Object.assign(this, { greeting: `Hello, ${nickname}` });
  }
}

@Entity('survey')
export class Survey {
  @PrimaryColumn('int') id;
  @Text() answer;
  @Int() personId;
  @OneToOne(() => Person, 'survey') @JoinColumn({ name: 'personId' }) person;
}

/** Shares its primary key with its person. */
@Entity('passport')
export class Passport {
  @PrimaryColumn('int') personId;
  @Text() country;
  @OneToOne(() => Person, 'passport') @JoinColumn({ name: 'personId' }) person;
}

@Entity('vote')
export class Vote {
  @PrimaryColumn('int') poll;
  @PrimaryColumn('int') voterId;
  @Text() choice;
  @ManyToOne(() => Person, 'votes') @JoinColumn({ name: 'voterId' }) voter;
}

/** Refers to a natural key. */
@Entity('sale')
export class Sale {
  @PrimaryColumn('int') id;
  @Int() total;
  @Text() buyerEmail;
  @ManyToOne(() => Person, 'sales') @JoinColumn({ name: 'buyerEmail', referencedColumnName: 'email' }) buyer;
  @RelationId('buyer') buyerKey;
}

/** Extends an entity, but has a table of its own. */
@Entity('old_sale')
export class OldSale extends Sale {
  @Text() reason;
}

@Entity('guild')
export class Guild {
  @PrimaryColumn('int') id;
  @Int() leaderId;
  @ManyToOne(() => Person) @JoinColumn({ name: 'leaderId' }) leader;
  /** A second relation on the same foreign key. */
  @ManyToOne(() => Person, { createForeignKeyConstraints: false }) @JoinColumn({ name: 'leaderId' }) contact;
  @ManyToMany(() => Person, 'guilds')
  @JoinTable({
    name: 'membership',
    joinColumn: { name: 'guildId' },
    inverseJoinColumn: { name: 'email', referencedColumnName: 'email' },
  })
  members;
  @RelationId('members') memberKeys;
}

/** The junction of `Guild.members`, as an entity. */
@Entity('membership', { synchronize: false })
export class Membership {
  @PrimaryColumn('int') guildId;
  @PrimaryColumn('varchar', { length: 40 }) email;
}

@Entity('plot')
export class Plot {
  @PrimaryColumn('int') district;
  @PrimaryColumn('int') lot;
  @OneToMany(() => Deed, 'bought') deeds;
}

const toPlot = (lot) =>
  JoinColumn([
    { name: 'district', referencedColumnName: 'district' },
    { name: lot, referencedColumnName: 'lot' },
  ]);

/** Has two composite foreign keys that share a column. */
@Entity('deed')
export class Deed {
  @PrimaryColumn('int') id;
  @Int() district;
  @Int() boughtLot;
  @Int() soldLot;
  @ManyToOne(() => Plot, 'deeds') @toPlot('boughtLot') bought;
  @ManyToOne(() => Plot) @toPlot('soldLot') sold;
}

@Entity('content')
@TableInheritance({ column: { type: 'varchar', name: 'kind', length: 40 } })
export class Content {
  @PrimaryColumn('int') id;
  @Text() title;
  @Column('varchar', { length: 40 }) kind;
  @Int() isShared;
  @ManyToOne(() => Person, 'contents') author;
}

/** Inside the hierarchy, but no entity. */
export class Private extends Content {}

@ChildEntity()
export class Memo extends Private {
  @Text() body;
}

@ChildEntity()
export class Diary extends Private {}

@ChildEntity()
export class News extends Content {
  @Text() url;
}

/** The rows of each table. A table comes after those that it refers to. */
export const townRows = (): Record<string, Record<string, string | number | null>[]> => ({
  person: ['Ann', 'Bob', 'Cy', 'Di'].map((name, index) => ({
    id: index + 1,
    email: `${name.toLowerCase()}@town`,
    name,
    credit: 10 * (index + 1),
    isListed: name === 'Di' ? 0 : 1,
    street: `${name} Street`,
    nickname: `${name}o`,
  })),
  survey: [
    { id: 1, answer: 'glad', personId: 1 },
    { id: 2, answer: 'sad', personId: 2 },
    { id: 3, answer: 'calm', personId: null },
  ],
  passport: [
    { personId: 1, country: 'NO' },
    { personId: 2, country: 'PE' },
  ],
  vote: [
    { poll: 1, voterId: 1, choice: 'yes' },
    { poll: 1, voterId: 2, choice: 'no' },
  ],
  sale: [
    { id: 1, total: 5, buyerEmail: 'ann@town' },
    { id: 2, total: 7, buyerEmail: 'bob@town' },
    { id: 3, total: 9, buyerEmail: 'di@town' },
  ],
  old_sale: [
    { id: 1, total: 1, buyerEmail: 'ann@town', reason: 'paid' },
    { id: 2, total: 2, buyerEmail: 'cy@town', reason: 'fraud' },
  ],
  guild: [
    { id: 1, leaderId: 1 },
    { id: 2, leaderId: 2 },
  ],
  membership: [
    { guildId: 1, email: 'ann@town' },
    { guildId: 1, email: 'bob@town' },
    { guildId: 2, email: 'di@town' },
  ],
  plot: [1, 2, 3].map((lot) => ({ district: 1, lot })),
  deed: [
    { id: 1, district: 1, boughtLot: 1, soldLot: 2 },
    { id: 2, district: 1, boughtLot: 2, soldLot: 3 },
  ],
  content: [
    { id: 1, kind: 'Memo', title: 'Plan', isShared: 1, authorId: 1, body: 'Dig', url: null },
    { id: 2, kind: 'Memo', title: 'Plot', isShared: 0, authorId: 1, body: 'Hide', url: null },
    { id: 3, kind: 'Diary', title: 'Monday', isShared: 0, authorId: 2, body: null, url: null },
    { id: 4, kind: 'News', title: 'Fair', isShared: 0, authorId: 2, body: null, url: '/fair' },
  ],
});

/** Replaces the rows of every table. */
export async function fillTown({ dataSource }: TestDatabase, tables = townRows()): Promise<void> {
  const escape = (name) => dataSource.driver.escape(name);
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));
  await dataSource.transaction(async (manager) => {
    for (const table of Object.keys(tables).reverse()) await manager.query(`DELETE FROM ${escape(table)}`);
    for (const [table, rows] of Object.entries(tables)) {
      const columns = Object.keys(rows[0]!);
      const values = rows.map((row) => `(${columns.map((column) => literal(row[column])).join()})`);
      await manager.query(`INSERT INTO ${escape(table)} (${columns.map(escape).join()}) VALUES ${values.join()}`);
    }
  });
}

export const town = {
  entities: [Person, Survey, Passport, Vote, Sale, OldSale, Guild, Membership, Plot, Deed, Content, Memo, Diary, News],
  seed: (db: TestDatabase) => fillTown(db),
};
