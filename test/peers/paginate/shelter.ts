import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, type Relation } from 'typeorm';

@Entity()
export class Home {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() alarmCode!: string;
}

@Entity()
export class Vet {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

@Entity()
export class Cat {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() color!: string;
  @Column('int', { nullable: true }) age!: number | null;
  @Column() chip!: string;
  @ManyToOne(() => Home) home!: Home | null;
  @ManyToOne(() => Vet, { eager: true }) vet!: Vet;
  @OneToMany(() => Toy, (toy) => toy.cat) toys!: Relation<Toy>[];
}

@Entity()
export class Toy {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() isSafe!: boolean;
  @ManyToOne(() => Cat, (cat) => cat.toys) cat!: Cat;
}

const cats = [
  // id, name, color, age, home
  [1, 'Milo', 'grey', 6, 1],
  [2, 'Ash', 'black', null, null],
  [3, 'Grey', 'white', 2, 2],
  [4, 'Tom', 'grey', 9, 1],
] as const;

const toys = [
  // id, cat, name, is safe
  [1, 1, 'mouse', true],
  [2, 1, 'yarn', false],
  [3, 1, 'ball', true],
  [4, 2, 'needle', false],
  [5, 3, 'feather', true],
] as const;

/** Four cats, with secrets, an eager relation, a missing home and a missing age. */
export const shelter = {
  entities: [Home, Vet, Cat, Toy],
  async seed(db) {
    await db.save(Vet, [{ id: 1, name: 'Vera' }]);
    await db.save(
      Home,
      ['Barn', 'Loft'].map((name, index) => ({ id: index + 1, name, alarmCode: 'secret' })),
    );
    await db.save(
      Cat,
      cats.map(([id, name, color, age, home]) => ({
        id,
        name,
        color,
        age,
        chip: 'secret',
        home: home && { id: home },
        vet: { id: 1 },
      })),
    );
    await db.save(
      Toy,
      toys.map(([id, cat, name, isSafe]) => ({ id, name, isSafe, cat: { id: cat } })),
    );
  },
};
