import { defineTemplate, findNeighbors, findPage, specificationsOf } from 'nestjs-filterable';
import { mockRepository, specificationFor } from 'nestjs-filterable/testing';
import { EntitySchema } from 'typeorm';
import { faultsOf, idsOf } from '../support/databases.js';
import { Ticket, ticket } from '../support/desk.js';

const rows = [{ id: 7 }, { id: 3 }, { id: 5 }];

describe("a mock's neighbours", () => {
  it('follow the order of its rows, and take an id as a database does', async () => {
    const tickets = mockRepository(Ticket, rows);
    expect(await findNeighbors(tickets, ticket.list(), 7)).toEqual({ previous: null, next: 3 });
    expect(await findNeighbors(tickets, ticket.list(), '3')).toEqual({ previous: 7, next: 5 });
    expect(await findNeighbors(tickets, ticket.list(), 4)).toBeNull();
    expect(tickets.specifications).toHaveLength(3);
    for (const id of ['abc', undefined as never])
      expect(await faultsOf(findNeighbors(tickets, ticket.list(), id))).toMatchObject([{ field: 'id' }]);
  });

  it('are objects for a composite key', async () => {
    const int = { type: 'int', primary: true } as const;
    const Seat = new EntitySchema<any>({ name: 'Seat', columns: { row: int, place: int } });
    const seats = [1, 2].map((place) => ({ row: 1, place }));
    const found = findNeighbors(mockRepository(Seat, seats), specificationsOf(Seat).list(), { row: '1', place: 2 });
    expect(await found).toEqual({ previous: seats[0], next: null });
  });
});

it("a mock's pages have an endCursor", async () => {
  const feed = defineTemplate(Ticket, { paging: { mode: 'cursor', endCursor: true } });
  const poll = async (given, cursor) =>
    findPage(mockRepository(Ticket, given), await specificationFor(feed, { cursor }));
  expect((await poll([], '')).meta.endCursor).toBe('');
  const { endCursor } = (await poll(rows, '')).meta;
  expect(await poll(rows, endCursor)).toMatchObject({ data: [], meta: { endCursor } });
  expect(idsOf(await poll([...rows, { id: 9 }], endCursor))).toEqual([9]);
});

it('specificationFor reads as a route for one row does', async () => {
  const template = defineTemplate(Ticket, {
    filters: { status: { default: 'open' }, cost: { required: true } },
    include: ['comments'],
    deleted: true,
  });
  const { query } = await specificationFor(template, 'include=comments&cost=5&page=0', { single: true });
  expect(query).toMatchObject({ filters: [], relations: ['comments'], ignored: ['cost', 'page'] });
  const refused = specificationFor(template, 'deleted=maybe', { single: true });
  expect(await faultsOf(refused)).toMatchObject([{ parameter: 'deleted', allowed: ['exclude', 'include', 'only'] }]);
});
