import { type FilterableService, findAll, type NormalizedRequest, type Template } from 'nestjs-filterable';
import type { ObjectLiteral, Repository } from 'typeorm';

/** The rows of a saved view, as its owner would see them now. `owner` has the shape that your scopes read. */
export async function runSavedView<Entity extends ObjectLiteral>(
  filterable: FilterableService,
  repository: Repository<Entity>,
  template: Template<Entity>,
  saved: NormalizedRequest,
  owner: unknown,
): Promise<Entity[]> {
  // `build` alone would skip a filter that the template no longer has, and so report too many rows.
  const body = await filterable.normalize(template, saved, owner);
  return findAll(repository, await filterable.build(template, body, owner));
}
