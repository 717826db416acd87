import { findNeighbors, type ListSpecification, type Neighbors } from 'nestjs-filterable';
import { listClient, type PageOf, type SingleOf, type SingleRequestOf } from 'nestjs-filterable/client';
import type { Repository } from 'typeorm';
import type { User } from './entities.js';
import type { template } from './templates.js';

export async function neighbors(users: Repository<User>, spec: ListSpecification<User>) {
  (await findNeighbors(users, spec, 7)) satisfies Neighbors<number> | null;
  (await findNeighbors(users, spec, '7'))?.next satisfies number | null | undefined;
  // @ts-expect-error the row may not be among the matches
  (await findNeighbors(users, spec, 7)) satisfies Neighbors<number>;
  // @ts-expect-error not an id
  await findNeighbors(users, spec, undefined);
}

interface Seat {
  row: number;
  place: number;
}

export async function compositeKeys(seats: Repository<Seat>, spec: ListSpecification<Seat>) {
  (await findNeighbors<Seat, Seat>(seats, spec, { row: '1', place: '2' }))?.next?.row satisfies number | undefined;
}

const request: SingleRequestOf<typeof template> = { include: ['tags'] };
listClient<typeof template>().toQueryString(request);
// @ts-expect-error a route for one row has no pages
({ page: 2 }) satisfies SingleRequestOf<typeof template>;

export function responses(item: SingleOf<typeof template>, { meta }: PageOf<typeof template>) {
  item.createdAt satisfies string;
  listClient<typeof template>().toQueryString({ cursor: meta.endCursor });
}
