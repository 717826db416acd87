import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
} from 'typeorm';
import { MOMENT, TEXT } from '../entities.js';

@Entity('author')
export class Author {
  @PrimaryColumn() id!: number;
  @Column({ name: 'site_id' }) siteId!: number;
  @Column({ type: TEXT }) name!: string;
}

@Entity('topic')
export class Topic {
  @PrimaryColumn() id!: number;
  @Column({ name: 'site_id' }) siteId!: number;
  @Column({ type: TEXT }) name!: string;
}

@Entity('article')
export class Article {
  @PrimaryColumn() id!: number;
  @Column({ name: 'site_id' }) siteId!: number;
  @Column({ name: 'author_id' }) authorId!: number;
  @Column({ type: TEXT }) title!: string;
  @Column({ type: TEXT }) summary!: string;
  @Column({ type: TEXT }) status!: string;
  @Column() views!: number;
  @Column({ type: MOMENT, name: 'created_at' }) createdAt!: Date;
  @DeleteDateColumn({ type: MOMENT, name: 'deleted_at' }) deletedAt!: Date | null;

  @ManyToOne(() => Author, { nullable: false })
  @JoinColumn({ name: 'author_id' })
  author!: Author;

  @OneToMany(() => Note, (note) => note.article)
  notes!: Relation<Note>[];

  @ManyToMany(() => Topic)
  @JoinTable({ name: 'article_topic', joinColumn: { name: 'article_id' }, inverseJoinColumn: { name: 'topic_id' } })
  topics!: Topic[];
}

@Entity('note')
export class Note {
  @PrimaryColumn() id!: number;
  @Column({ name: 'site_id' }) siteId!: number;
  @Column({ name: 'author_id' }) authorId!: number;
  @Column({ type: TEXT }) body!: string;
  @DeleteDateColumn({ type: MOMENT, name: 'deleted_at' }) deletedAt!: Date | null;

  @ManyToOne(() => Article, (article) => article.notes, { nullable: false })
  @JoinColumn({ name: 'article_id' })
  article!: Article;
}
