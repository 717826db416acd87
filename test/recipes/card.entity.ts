import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';

export const STATUSES = ['todo', 'doing', 'done'] as const;

@Entity()
@Index(['status', 'position', 'id'])
export class Card {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column() owner!: string;
  @Column('simple-enum', { enum: STATUSES }) status!: (typeof STATUSES)[number];
  @Column() position!: number;
}
