import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { checkAddition } from '../../model/additions.js';
import { type Hop, resolveColumnPath, resolveRelationPath } from '../../model/entity-path.js';
import type { Relation } from '../../typeorm/metadata.js';
import type { ChosenChildren } from '../../specification/additions.js';
import type { ListQuery } from '../../specification/list-query.js';

/** Looks up what a query says of each relation, by its path. The path of the listed entity is the empty text. */
export class RequestedLoads {
  private readonly asked = new Set<string>();
  private readonly mentioned = new Map<string, Set<Relation>>();
  private readonly picked = new Map<string, Set<string>>();
  private readonly choices = new Map<string, ChosenChildren>();

  constructor(root: EntityMetadata, query: Pick<ListQuery, 'relations' | 'columns' | 'narrowings'>) {
    for (const path of query.relations) this.ask(resolveRelationPath(root, path));
    for (const path of query.columns) {
      const { hops, column } = resolveColumnPath(root, path);
      this.ask(hops);
      addTo(this.picked, hops.at(-1)?.path ?? '', column.propertyPath);
    }
    for (const choice of query.narrowings) {
      const { path } = checkAddition(root, choice);
      if ((this.choices.get(path) ?? choice) !== choice)
        misconfigured(`"${path}" is narrowed twice; give one of them an "as"`);
      this.mention(resolveRelationPath(root, path));
      this.choices.set(path, choice);
    }
  }

  /** Whether the relation is to be loaded. One that is only narrowed is not, unless it is eager. */
  asksFor(path: string): boolean {
    return this.asked.has(path);
  }

  /** The relations directly below a path that the query says anything of, in its order. */
  relationsBelow(path: string): Relation[] {
    return [...(this.mentioned.get(path) ?? [])];
  }

  pickedAt(path: string): ReadonlySet<string> | undefined {
    return this.picked.get(path);
  }

  choiceAt(path: string): ChosenChildren | undefined {
    return this.choices.get(path);
  }

  private ask(hops: readonly Hop[]): void {
    this.mention(hops);
    for (const { path } of hops) this.asked.add(path);
  }

  private mention(hops: readonly Hop[]): void {
    hops.forEach(({ relation }, index) => addTo(this.mentioned, hops[index - 1]?.path ?? '', relation));
  }
}

function addTo<Value>(sets: Map<string, Set<Value>>, path: string, value: Value): void {
  sets.set(path, (sets.get(path) ?? new Set<Value>()).add(value));
}
