import { readFileSync } from 'node:fs';
import type { INestApplication } from '@nestjs/common';
import { getRepositoryToken } from '@nestjs/typeorm';
import { entityScope, FilterableModule, specificationsOf } from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { startApplication } from '../support/application.js';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { Card } from './card.entity.js';
import { CardsController } from './cards.controller.js';

it.each(['card.entity.ts', 'cards.controller.ts'])('the manual shows %s as it is tested', (file) => {
  expect(readFileSync('docs/recipes/kanban.md', 'utf8')).toContain(readFileSync(`test/recipes/${file}`, 'utf8'));
});

const cards = [
  ['todo', 'Ann', 3],
  ['todo', 'Ann', 1],
  ['todo', 'Bob', 2],
  ['todo', 'Ann', 3],
  ['todo', 'Ann', 5],
  ['doing', 'Ann', 1],
  ['done', 'Bob', 1],
  ['doing', 'Secret', 0],
].map(([status, owner, position], index) => ({ title: `Card ${index + 1}`, status, owner, position }));

describeOnDatabases('a kanban board', { entities: [Card], seed: (db) => db.save(Card, cards) }, (db) => {
  let app: INestApplication;
  const get = async (path: string): Promise<any> => (await fetch((await app.getUrl()) + path)).json();
  const outline = ({ columns }) => columns.map(({ status, count, cards }) => [status, count, idsOf(cards)]);

  beforeAll(async () => {
    const scopes = [entityScope(Card, () => specificationsOf(Card).where('owner', 'neq', 'Secret'))];
    app = await startApplication('Express', {
      imports: [FilterableModule.forRoot({ scopes })],
      controllers: [CardsController],
      providers: [
        { provide: DataSource, useValue: db.dataSource },
        { provide: getRepositoryToken(Card), useValue: db.repository(Card) },
      ],
    });
  });
  afterAll(() => app.close());

  it('has every column, with its count and its first cards', async () => {
    expect(outline(await get('/cards/board?size=2'))).toEqual([
      ['todo', 5, [2, 3]],
      ['doing', 1, [6]],
      ['done', 1, [7]],
    ]);
  });

  it('takes one statement for the counts, and one for each column that has cards', async () => {
    expect(await db.record(() => get('/cards/board?owner=Ann'))).toHaveLength(3);
  });

  it("loads the rest of one column under the board's filter, also after a card has moved", async () => {
    const { columns } = await get('/cards/board?owner=Ann&size=2');
    expect(columns.map(({ count, more }) => [count, more !== undefined])).toEqual([
      [4, true],
      [1, false],
      [0, false],
    ]);

    await db.repository(Card).update(2, { status: 'done' });
    try {
      const rest = await get(columns[0].more);
      expect([idsOf(columns[0].cards), idsOf(rest), rest.links.next]).toEqual([[2, 1], [4, 5], undefined]);
    } finally {
      await db.repository(Card).update(2, { status: 'todo' });
    }
  });

  it('refuses a bad request, and the cursor of another column', async () => {
    const { columns } = await get('/cards/board?size=1');
    for (const path of ['/cards/board?owner.nope=1', columns[0].more.replace('status=todo', 'status=done')])
      expect(await get(path)).toMatchObject({ statusCode: 400 });
  });
});
