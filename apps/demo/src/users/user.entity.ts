import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import { Purchase } from '../purchases/purchase.entity.js';
import { Department } from './department.entity.js';
import { Tag } from './tag.entity.js';

export enum Role {
  Admin = 'ADMIN',
  Editor = 'EDITOR',
  User = 'USER',
}

export class Address {
  @Column()
  city!: string;

  @Column()
  country!: string;
}

@Entity()
@Index(['createdAt', 'id']) // Serves the default sort, date ranges and cursors.
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  firstName!: string;

  @Column()
  lastName!: string;

  @Column({ unique: true })
  email!: string;

  @Column({ type: 'enum', enum: Role })
  role!: Role;

  @Column()
  isActive!: boolean;

  @Column('smallint')
  age!: number;

  @Column('integer', { nullable: true })
  salary?: number | null;

  @Column('text')
  bio!: string;

  @Column('text', { array: true })
  languages!: string[];

  @Column('jsonb')
  settings!: { theme: string; newsletter: boolean };

  /** The values of the fields that are added while the demo runs. */
  @Column('jsonb', { default: {} })
  custom!: Record<string, string | number>;

  @Column(() => Address)
  address!: Address;

  @CreateDateColumn({ type: 'timestamptz' })
  createdAt!: Date;

  @Column('timestamptz', { nullable: true })
  lastLogin!: Date | null;

  @DeleteDateColumn({ type: 'timestamptz', select: false })
  deletedAt?: Date | null;

  @ManyToOne(() => Department, { nullable: false })
  @Index()
  department?: Department;

  @ManyToOne(() => User)
  @Index()
  createdBy?: User | null;

  @ManyToMany(() => Tag)
  @JoinTable()
  tags?: Tag[];

  @OneToMany(() => Purchase, (purchase) => purchase.user)
  purchases?: Relation<Purchase>[];
}
