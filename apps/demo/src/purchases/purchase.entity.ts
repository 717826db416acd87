import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn, type Relation } from 'typeorm';
import { User } from '../users/user.entity.js';

export enum PurchaseStatus {
  Draft = 'DRAFT',
  Open = 'OPEN',
  Paid = 'PAID',
  Refunded = 'REFUNDED',
}

@Entity()
export class Purchase {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  product!: string;

  @Column({ type: 'enum', enum: PurchaseStatus })
  status!: PurchaseStatus;

  @Column('decimal', { precision: 10, scale: 2 })
  total!: string;

  @Column('timestamptz')
  placedAt!: Date;

  @ManyToOne(() => User, (user) => user.purchases, { nullable: false })
  @Index()
  user?: Relation<User>;
}
