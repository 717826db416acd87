import type { EntityTarget } from 'typeorm';

// No check can be worked out for a type parameter `E extends Base`, so generic code is checked against `Base`.

/** Infers `Known` as the properties that an entity is known to have: for a type parameter, those of its constraint. */
export type TargetWith<Known> = EntityTarget<{ [K in keyof Known]: Known[K] }>;

/** Accepts anything, unless `Entity` is a type parameter. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- `infer` keeps the compiler from guessing the branch
export type NotGeneric<Entity> = [Entity] extends [infer Resolved] ? unknown : never;
