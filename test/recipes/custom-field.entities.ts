import { Column, Entity, Index, ManyToOne, OneToMany, PrimaryGeneratedColumn, type Relation } from 'typeorm';

/** A field that a tenant has defined. */
@Entity()
export class CustomField {
  @PrimaryGeneratedColumn() id!: number;
  @Column() tenantId!: number;
  @Column() name!: string;
  @Column('varchar') type!: 'text' | 'integer';
}

@Entity()
export class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column() tenantId!: number;
  @Column() status!: string;
  // You need only one of these two.
  @Column('json') custom!: Record<string, unknown>;
  @OneToMany(() => CustomValue, (value) => value.ticket) values!: Relation<CustomValue>[];
}

@Entity()
@Index(['ticket', 'fieldId'], { unique: true })
export class CustomValue {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Ticket, (ticket) => ticket.values) ticket!: Relation<Ticket>;
  @Column() fieldId!: number;
  @Column('varchar', { nullable: true }) text!: string | null;
  @Column('int', { nullable: true }) integer!: number | null;
}
