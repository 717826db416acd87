import type { ObjectLiteral } from 'typeorm';

const headOf = (path: string): string => path.split('.', 1)[0]!;

const pathsInside = (name: string, paths: readonly string[]): string[] =>
  paths.filter((path) => path.startsWith(`${name}.`)).map((path) => path.slice(name.length + 1));

/** Removes some properties from the objects of one class, and from the embedded objects inside them. */
export class PropertyEraser {
  private readonly kept: readonly string[];
  private readonly erased = new Set<string>();
  private readonly embedded = new Map<string, PropertyEraser>();
  /** Found from the first object. */
  private accessors?: { readonly names: readonly string[]; readonly storage: readonly string[] };

  /** Takes paths such as `credit` and `address.city`. An embedded object of which nothing is kept is removed whole. */
  constructor(leftOut: readonly string[], kept: readonly string[]) {
    this.kept = [...new Set(kept.map(headOf))];
    for (const name of new Set(leftOut.map(headOf))) {
      const inside = pathsInside(name, leftOut);
      if (!this.kept.includes(name)) this.erased.add(name);
      else if (inside.length > 0) this.embedded.set(name, new PropertyEraser(inside, pathsInside(name, kept)));
    }
  }

  eraseFrom(object: ObjectLiteral): void {
    this.accessors ??= this.findAccessors(object);
    const { names, storage } = this.accessors;
    // Most of what is left out was never set, so the object's own names are the shorter list.
    for (const name of Object.getOwnPropertyNames(object))
      if (this.erased.has(name)) Reflect.deleteProperty(object, name);
    for (const name of storage) Reflect.deleteProperty(object, name);
    for (const name of names) maskAccessor(object, name);
    for (const [name, eraser] of this.embedded) {
      const inner: unknown = object[name];
      if (typeof inner === 'object' && inner !== null) eraser.eraseFrom(inner);
    }
  }

  /** For `get credit() { return this._credit; }`, the storage is `_credit`. It stays if a kept property needs it. */
  private findAccessors(object: ObjectLiteral): { names: string[]; storage: string[] } {
    const names = [...this.erased].filter((name) => hasGetter(object, name));
    if (names.length === 0) return { names, storage: [] };
    const needed = [...this.kept, ...this.kept.flatMap((name) => propertiesReadBy(object, name))];
    const storage = names.flatMap((name) => propertiesReadBy(object, name)).filter((name) => !needed.includes(name));
    return { names, storage };
  }
}

function hasGetter(object: object, name: string): boolean {
  let prototype = Reflect.getPrototypeOf(object);
  while (prototype && !Object.hasOwn(prototype, name)) prototype = Reflect.getPrototypeOf(prototype);
  return prototype !== null && Reflect.getOwnPropertyDescriptor(prototype, name)!.get !== undefined;
}

/** The properties of the object that a getter of its class reads. */
function propertiesReadBy(object: object, name: string): string[] {
  const read: string[] = [];
  const watched = new Proxy(object, {
    get(target, property, receiver): unknown {
      if (typeof property === 'string') read.push(property);
      return Reflect.get(target, property, receiver);
    },
  });
  try {
    Reflect.get(Reflect.getPrototypeOf(object) ?? {}, name, watched);
  } catch {
    // A getter may fail on a value that was never set, or on a `#private` field, which no serializer sees.
  }
  return read;
}

/** Makes a getter of the class give `undefined` for one object, until the application assigns the property. */
function maskAccessor(object: ObjectLiteral, name: string): void {
  Reflect.defineProperty(object, name, {
    configurable: true,
    enumerable: false,
    get: () => undefined,
    set(value: unknown) {
      Reflect.deleteProperty(object, name);
      object[name] = value;
    },
  });
}
