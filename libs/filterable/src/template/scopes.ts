import type { EntityTarget } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { requireImported } from '../errors/undefined-import.js';
import { scopeCondition } from '../specification/additions.js';
import { conditionFor } from '../specification/for-request.js';
import type { ListQuery } from '../specification/list-query.js';
import type { Path } from '../specification/path-types.js';
import type { OfRequest } from '../settings/settings.js';
import type { Specification } from '../specification/specification.js';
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

type Rule = OfRequest<boolean | undefined | Promise<boolean | undefined>>;

/** The columns and relations of one entity that only some callers may see. Make one with {@link fieldScope}. */
export interface FieldScope {
  readonly entity: EntityTarget<unknown>;
  readonly fields: Readonly<Record<string, Rule>>;
}

/**
 * Hides columns and relations from the callers for whom their function says no, wherever a request reaches the entity.
 * They are not returned, and asking by them is a 403. Register it in the module's `scopes`.
 *
 * @example
 * fieldScope(Ticket, { cost: ({ user }: AuthenticatedRequest) => user.isAdmin });
 */
export function fieldScope<Entity, const P extends string>(
  entity: EntityTarget<Entity>,
  fields: { readonly [Name in P]: Rule } & NoInfer<{ readonly [Name in Exclude<P, Path<Entity, P>>]: never }>,
): FieldScope {
  requireImported(entity, 'The entity of fieldScope');
  for (const [path, rule] of Object.entries(fields)) {
    if (typeof rule !== 'function') misconfigured(`fieldScope needs a function of the request for "${path}"`);
  }
  return { entity, fields };
}

export const evaluateScope = async (scope: (request: unknown) => unknown, request: unknown): Promise<Condition> =>
  conditionFor(scopeCondition(await scope(request)), request);

/** A failure waits until the result is needed, so that a public route can run beside a scope that needs a user. */
export const deferringFailure = <T>(result: Promise<T>): Promise<() => T> =>
  result.then(
    (value) => () => value,
    (error: unknown) => () => {
      throw error;
    },
  );

async function hiddenPaths({ fields }: FieldScope, request: unknown): Promise<string[]> {
  const rules = [...new Set(Object.values(fields))];
  const verdicts = await Promise.all(rules.map(async (rule) => rule(request)));
  return Object.keys(fields).filter((path) => !verdicts[rules.indexOf(fields[path]!)]);
}

export type ActiveScopes = Pick<ListQuery, 'scopes' | 'fieldScopes'>;

/** Runs the module's scopes for one request. An error from one is thrown only when that scope's result is read. */
export async function activateScopes(
  all: readonly (EntityScope | FieldScope)[],
  request: unknown,
): Promise<ActiveScopes> {
  const scopes = all
    .filter((scope) => 'scope' in scope)
    .map(async ({ entity, scope }) => ({ entity, condition: await deferringFailure(evaluateScope(scope, request)) }));
  const fieldScopes = all
    .filter((scope) => 'fields' in scope)
    .map(async (scope) => ({
      entity: scope.entity,
      declaration: scope,
      hidden: await deferringFailure(hiddenPaths(scope, request)),
    }));
  if (scopes.length + fieldScopes.length !== all.length)
    misconfigured('scopes takes only entityScope() and fieldScope()');
  return { scopes: await Promise.all(scopes), fieldScopes: await Promise.all(fieldScopes) };
}
