// A help desk: tickets of two organisations, with comments, a secret cost and a secret assignee.
import { Exclude, Expose } from 'class-transformer';
import { specificationsOf } from 'nestjs-filterable';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
  RelationId,
} from 'typeorm';

@Entity()
export class Agent {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() salary!: number;
  @OneToMany(() => Ticket, (ticket) => ticket.assignee) tickets!: Relation<Ticket>[];
}

export class Notes {
  @Column() text!: string;
}

@Entity()
@Exclude()
export class Ticket {
  @Expose() @PrimaryColumn() id!: number;
  @Expose() @Column() title!: string;
  @Expose() @Column('simple-enum', { enum: ['open', 'done'] }) status!: string;
  @Expose() @Column('int') cost!: number;
  @Expose() @Column(() => Notes) notes!: Notes;
  @Expose() @Column('int', { nullable: true }) assigneeId!: number | null;
  @Expose() @ManyToOne(() => Agent, (agent) => agent.tickets, { eager: true }) assignee!: Agent | null;
  @Expose() @ManyToMany(() => Agent) @JoinTable() watchers!: Agent[];
  @Expose() @RelationId((ticket: Ticket) => ticket.watchers) watcherIds!: number[];
  @Expose() @OneToMany(() => Comment, (comment) => comment.ticket) comments!: Relation<Comment>[];
  @DeleteDateColumn() deletedAt!: Date | null;
}

@Entity()
export class Comment {
  @PrimaryColumn() id!: number;
  @Column() isPublic!: boolean;
  @Column() minutes!: number;
  @ManyToOne(() => Ticket, (ticket) => ticket.comments) ticket!: Ticket;
  @ManyToOne(() => Agent) author!: Agent | null;
  @DeleteDateColumn() deletedAt!: Date | null;
}

export const [ticket, comment] = [specificationsOf(Ticket), specificationsOf(Comment)];

const ref = (id) => id && { id };

export const desk = {
  entities: [Agent, Ticket, Comment],
  async seed(db) {
    await db.save(
      Agent,
      ['émile', 'Zoe', 'Éva', 'adam'].map((name, index) => ({ id: index + 1, name, salary: 50 - index })),
    );
    const tickets = [
      // id, title, status, cost, assignee, watchers
      [1, 'Printer', 'open', 30, 1, [1, 2]],
      [2, 'Login', 'done', 10, 2, [2]],
      [3, 'Screen', 'open', 20, null, []],
      [4, 'Old', 'done', 5, 1, [1]],
    ] as const;
    await db.save(
      Ticket,
      tickets.map(([id, title, status, cost, assignee, watchers]) => ({
        ...{ id, title, status, cost, notes: { text: `note ${id}` } },
        ...{ assignee: ref(assignee), watchers: watchers.map(ref) },
      })),
    );
    const comments = [
      // id, ticket, public, minutes, author
      [1, 1, true, 5, 1],
      [2, 1, false, 50, 2],
      [3, 1, true, 15, 1],
      [4, 1, true, 15, null],
      [5, 2, false, 7, 3],
      [6, 1, true, 99, 4],
      [7, 4, true, 1, 1],
    ] as const;
    await db.save(
      Comment,
      comments.map(([id, of, isPublic, minutes, by]) => ({ id, ticket: ref(of), isPublic, minutes, author: ref(by) })),
    );
    await db.repository(Comment).softDelete(6);
    await db.repository(Ticket).softDelete(4);
  },
};
