import { defineTemplate, findPage, type ListSpecification, mapPage, specificationsOf } from 'nestjs-filterable';
import { Column, DeleteDateColumn, Entity, Index, PrimaryColumn, type Repository, UpdateDateColumn } from 'typeorm';

@Entity()
@Index(['updatedAt', 'id'])
export class Note {
  @PrimaryColumn() id!: number;
  @Column() text!: string;
  @UpdateDateColumn() updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
}

// It offers no filters and no sorts, so no change can move a note out of a client's feed.
export const noteFeed = defineTemplate(Note, {
  defaultSort: 'updatedAt',
  paging: { mode: 'cursor', endCursor: true, defaultSize: 100 },
});

/** It must be longer than any transaction that writes notes, plus any lag of a replica that is read. */
const HOLD_BACK_SECONDS = 30;

// The database stamps the notes, so its clock is the one to ask.
const isSettled = specificationsOf(Note).raw(({ column, database }) =>
  database === 'sqlite'
    ? `${column('updatedAt')} < datetime('now', '-${HOLD_BACK_SECONDS} seconds')`
    : `${column('updatedAt')} < CURRENT_TIMESTAMP - INTERVAL '${HOLD_BACK_SECONDS}' SECOND`,
);

/** The notes that have changed since the request's cursor. Of a deleted note, only the id is told. */
export async function findChanges(notes: Repository<Note>, spec: ListSpecification<Note>) {
  const page = await findPage(notes, spec.deleted('include').and(isSettled));
  return mapPage(page, ({ id, text, deletedAt }) => (deletedAt ? { id, deleted: true } : { id, text }));
}
