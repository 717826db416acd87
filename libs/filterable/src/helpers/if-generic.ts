// The typed client uses this too, so it stays apart from the types that import TypeORM.

/** As an index, picks the property `generic` while `Entity` is a type parameter, and nothing for any other type. */
export type IfGeneric<Entity> = [Entity] extends [unknown] ? never : 'generic';
