import 'reflect-metadata';
import { Exclude, Expose, instanceToPlain, Transform, Type } from 'class-transformer';
import { plainCopier } from './plain-copy.js';

class Bare {
  id = 1;
  get secret() {
    return 'hidden';
  }
  toJSON() {
    return 'changed';
  }
}
class Guarded {
  @Exclude() password = 'secret';
}
class Heir extends Guarded {}
@Exclude()
class Closed {
  id = 1;
}
class Renamed {
  @Expose({ name: 'key' }) id = 1;
}
class Typed {
  @Type(() => String) id = 1;
}
class Changed {
  @Transform(() => 2) id = 1;
}

it.each<[string, unknown]>([
  ...[Bare, Guarded, Heir, Closed, Renamed, Typed, Changed].map((type): [string, unknown] => [type.name, new type()]),
  ['data', { at: new Date(5), none: null, unset: undefined, list: [1, [2n]] }],
  ['a function', { id: () => 1 }],
  ['collections', { map: new Map([['a', 1]]), set: new Set([1]), bytes: Buffer.from('a') }],
  ['a sparse array', { list: Object.assign([], { 2: 1 }) }],
  ['keys that are dropped', JSON.parse('{ "constructor": null, "__proto__": { "a": 1 } }')],
])('gives what class-transformer does for %s', (_, value) => {
  for (const item of [value as object, { value }, { values: [value] }])
    expect(plainCopier()(item)).toStrictEqual(instanceToPlain(item));
});

it('reads each property of a bare item once, where class-transformer reads it many times', () => {
  let reads = 0;
  plainCopier()(Object.defineProperty(new Bare(), 'name', { enumerable: true, get: () => ++reads }));
  expect(reads).toBe(1);
});
