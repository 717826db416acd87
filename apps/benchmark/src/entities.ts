import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
} from 'typeorm';
import { isPostgres } from './database.js';

export const TEXT = isPostgres ? 'text' : 'varchar';
export const MOMENT = isPostgres ? 'timestamptz' : 'datetime';

@Entity('department')
export class Department {
  @PrimaryColumn() id!: number;
  @Column({ type: TEXT }) name!: string;
}

@Entity('tag')
export class Tag {
  @PrimaryColumn() id!: number;
  @Column({ type: TEXT }) name!: string;
}

@Entity('app_user')
export class User {
  @PrimaryColumn() id!: number;
  @Column({ type: TEXT, name: 'first_name' }) firstName!: string;
  @Column({ type: TEXT, name: 'last_name' }) lastName!: string;
  @Column({ type: TEXT }) email!: string;
  @Column({ type: TEXT }) role!: string;
  @Column({ name: 'is_active' }) isActive!: boolean;
  @Column() age!: number;
  @Column({ type: TEXT }) bio!: string;
  @Column({ type: MOMENT, name: 'created_at' }) createdAt!: Date;
  @Column({ type: MOMENT, name: 'last_login', nullable: true }) lastLogin!: Date | null;

  @ManyToOne(() => Department, { nullable: false })
  @JoinColumn({ name: 'department_id' })
  department!: Department;

  @ManyToOne(() => User)
  @JoinColumn({ name: 'created_by_id' })
  createdBy!: User | null;

  @OneToMany(() => Purchase, (purchase) => purchase.user)
  purchases!: Relation<Purchase>[];

  @ManyToMany(() => Tag)
  @JoinTable({ name: 'user_tag', joinColumn: { name: 'user_id' }, inverseJoinColumn: { name: 'tag_id' } })
  tags!: Tag[];
}

@Entity('purchase')
export class Purchase {
  @PrimaryColumn() id!: number;
  @Column({ type: TEXT }) status!: string;
  @Column('numeric', { precision: 10, scale: 2 }) total!: string;
  @Column({ type: MOMENT, name: 'placed_at' }) placedAt!: Date;

  @ManyToOne(() => User, (user) => user.purchases, { nullable: false })
  @JoinColumn({ name: 'user_id' })
  user!: User;
}
