import type { EntityTarget } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { requireImported } from '../errors/undefined-import.js';
import type { ActiveScope } from '../specification/list-query.js';
import { conditionOf, type Specification } from '../specification/specification.js';
import type { Condition } from '../specification/tree.js';

type Scope<Entity> = { scope(request: unknown): Specification<Entity> | Promise<Specification<Entity>> }['scope'];

/** The rows of one entity that a request may see. Make one with {@link entityScope}. */
export interface EntityScope {
  readonly entity: EntityTarget<unknown>;
  readonly scope: Scope<never>;
}

/**
 * Limits an entity wherever a request reaches it: as the root, and in every join, subquery, aggregate,
 * include and count. Register it in the module's `scopes`.
 *
 * @example
 * entityScope(Task, (request: AuthenticatedRequest) => task.where('tenantId', 'eq', request.user.tenantId));
 */
export function entityScope<Entity>(entity: EntityTarget<Entity>, scope: Scope<NoInfer<Entity>>): EntityScope {
  requireImported(entity, 'The entity of entityScope');
  requireImported(scope, 'The function of entityScope');
  return { entity, scope };
}

export async function evaluateScope(scope: Scope<never>, request: unknown): Promise<Condition> {
  return (
    conditionOf(await scope(request)) ??
    misconfigured('a scope was skipped for lack of a value; return everything() to allow all rows')
  );
}

/** A failure waits until its entity is reached, so that a public route can run beside a scope that needs a user. */
export function activateScopes(scopes: readonly EntityScope[], request: unknown): Promise<ActiveScope[]> {
  return Promise.all(
    scopes.map(({ entity, scope }) =>
      evaluateScope(scope, request).then(
        (condition) => ({ entity, condition: () => condition }),
        (error: unknown) => ({
          entity,
          condition: () => {
            throw error;
          },
        }),
      ),
    ),
  );
}
