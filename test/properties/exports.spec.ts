import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  Param,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import fc from 'fast-check';
import {
  defineTemplate,
  exportFile,
  fieldScope,
  Filterable,
  FilterableModule,
  FilterableService,
  findPage,
  ListSpec,
} from 'nestjs-filterable';
import { map } from 'rxjs';
import { AfterLoad, Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { startApplication } from '../support/application.js';
import { describeOnDatabases } from '../support/databases.js';
import { cases, scale, seed } from './settings.js';

class Money {
  constructor(readonly cents: number) {}
  toJSON() {
    return `${this.cents / 100} EUR`;
  }
}

const RULES = {
  none: [],
  excluded: [Exclude()],
  exposed: [Expose()],
  renamed: [Expose({ name: 'other name' })],
  forAdmins: [Expose({ groups: ['admin'] })],
  since2: [Expose({ since: 2 })],
  transformed: [Transform(({ value }) => JSON.stringify(value)?.length)],
};
const PROPERTIES = ['name', 'secret', 'price', 'at', 'data', 'parent', 'label'];

/** What an entity's class does about its JSON. */
const shapes = fc.sample(
  fc.record({
    rules: fc.oneof(
      fc.constant({}),
      fc.dictionary(fc.constantFrom(...PROPERTIES), fc.constantFrom(...Object.keys(RULES)), { minKeys: 1 }),
    ),
    toJson: fc.constantFrom('none', 'omits', 'rebuilds'),
    excludesAll: fc.constantFrom(false, false, false, true),
  }),
  { seed, numRuns: 12 },
);
shapes.push(...['none', 'omits'].map((toJson): any => ({ rules: {}, toJson, excludesAll: false })));

function entityOf({ rules, toJson, excludesAll }, index: number) {
  const transformer = { from: (cents) => new Money(cents), to: (money) => money?.cents };
  @Entity(`item_${index}`)
  class Item {
    @PrimaryColumn('int') id!: number;
    @Column('text', { nullable: true }) name!: string | null;
    @Column('text') secret!: string;
    @Column('int') cost!: number;
    @Column('int', { transformer }) price!: Money;
    @Column({ type: Date }) at!: Date;
    @Column('simple-json') data!: object;
    @ManyToOne(() => Item, (item) => item.children) parent!: Item;
    @OneToMany(() => Item, (item) => item.parent) children!: Item[];
    declare isOdd: boolean;
    get label() {
      return `no. ${this.id}`;
    }
    @AfterLoad() load() {
      this.isOdd = this.id % 2 === 1;
    }
  }
  Object.defineProperty(Item, 'name', { value: `Item${index}` });
  const methods = {
    omits(this: Item) {
      return { ...this, secret: undefined };
    },
    rebuilds(this: Item) {
      return { id: this.id, title: this.name ?? null, price: this.price, parent: this.parent };
    },
  };
  if (methods[toJson]) Object.defineProperty(Item.prototype, 'toJSON', { value: methods[toJson] });
  for (const [property, rule] of Object.entries<string>(rules))
    for (const decorate of RULES[rule]) decorate(Item.prototype, property);
  if (excludesAll) Exclude()(Item);
  return Item;
}
const entities = shapes.map(entityOf);

class ItemDto {
  @Expose() id!: number;
  @Expose({ groups: ['admin'] }) secret!: string;
  @Expose() @Type(() => ItemDto) parent!: ItemDto;
}

/** The usual way to show each role its own properties. */
@Injectable()
class RoleSerializer extends ClassSerializerInterceptor {
  override intercept(context, next): any {
    const options = { ...this.getContextOptions(context), groups: [context.switchToHttp().getRequest().headers.role] };
    return next.handle().pipe(map((body: object) => this.serialize(body, options)));
  }
}

const serialized = (options = {}) => [UseInterceptors(ClassSerializerInterceptor), SerializeOptions(options)];
const SETTINGS = {
  none: [],
  plain: serialized(),
  groups: serialized({ groups: ['admin'], version: 1 }),
  excludeAll: serialized({ strategy: 'excludeAll' }),
  dto: serialized({ type: ItemDto, excludeExtraneousValues: true }),
  defaults: [UseInterceptors(new ClassSerializerInterceptor(new Reflector(), { excludePrefixes: ['sec'] }))],
  roles: [UseInterceptors(RoleSerializer)],
  twice: [...serialized({ groups: ['admin'] }), UseInterceptors(RoleSerializer)],
};

const templates = entities.map((entity) =>
  defineTemplate<any, any>(entity, {
    include: ['parent', 'children', { as: 'childCount', aggregate: 'count', path: 'children' }],
    fields: ['name', 'secret', 'price'],
  }),
);

async function seedItems(db) {
  for (const entity of entities) {
    const rows = [1, 2, 3].map((id) => ({
      id,
      name: id === 2 ? null : `a "name", ${id}`,
      secret: `hash-${id}`,
      cost: id * 7,
      price: new Money(id * 150),
      at: new Date(Date.UTC(2024, id, 5, 14, 30)),
      data: { tags: ['x', id] },
      parent: id > 1 ? { id: 1 } : null,
    }));
    await db.repository(entity).insert(rows);
  }
}

function parseCsv(text: string): Record<string, string>[] {
  const rows: string[][] = [[]];
  for (const [, quoted, bare, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^,\r]*))(,|\r\n)/g)) {
    rows.at(-1)!.push(quoted?.replaceAll('""', '"') ?? bare);
    if (end !== ',') rows.push([]);
  }
  const [header = [], ...lines] = rows.slice(0, -1);
  return lines.map((cells) => Object.fromEntries(header.map((key, index) => [key, cells[index]!])));
}
const asCell = (value) => (value === null ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value));
const filled = (row) => Object.fromEntries(Object.entries(row).filter(([, cell]) => cell !== ''));
const cellsOf = (item) => filled(Object.fromEntries(Object.entries(item).map(([key, value]) => [key, asCell(value)])));

describeOnDatabases('an export', { entities, seed: seedItems }, (db) => {
  const controllers = Object.entries(SETTINGS).flatMap(([setting, decorators]) =>
    entities.map((entity, index) => {
      const answer = (source, spec, format) => {
        if (format === 'json') return findPage(source, spec);
        if (format !== 'columns') return exportFile(source, spec, { format, batchSize: 2 });
        return exportFile(source, spec, { format: 'ndjson', columns: ['id', 'secret', 'cost', 'price', 'at'] });
      };
      @Controller(`${setting}/${index}`)
      class Items {
        constructor(private readonly filterable: FilterableService) {}

        @Get('route/:format')
        @Filterable(templates[index]!)
        route(@ListSpec() spec, @Param('format') format) {
          return answer(db.repository(entity), spec, format);
        }

        @Get('transaction/:format')
        @Filterable(templates[index]!)
        transaction(@ListSpec() spec, @Param('format') format) {
          return db.dataSource.transaction(async (manager) => answer(manager.getRepository(entity), spec, format));
        }

        /** Its specification does not know the HTTP request. */
        @Get('service/:format')
        async service(@Param('format') format) {
          const spec = await this.filterable.build(templates[index]!, 'include=parent', { headers: {} });
          return answer(db.repository(entity), spec, format);
        }
      }
      for (const decorate of decorators) decorate(Items);
      return Items;
    }),
  );

  let app;
  beforeAll(async () => {
    const scopes = entities.map((entity) =>
      fieldScope(entity, { cost: ({ headers }: any) => headers.role === 'admin' }),
    );
    app = await startApplication('Express', {
      imports: [FilterableModule.forRoot({ scopes })],
      providers: [{ provide: DataSource, useValue: db.dataSource }],
      controllers,
    });
  });
  afterAll(() => app.close());

  const requests = fc.record({
    index: fc.nat(entities.length - 1),
    way: fc.constantFrom('route', 'transaction', 'service'),
    role: fc.constantFrom('admin', 'guest'),
    query: fc.constantFrom('', 'include=parent', 'include=children,childCount', 'fields=name,secret,price'),
  });

  async function answersTo(setting, { index, way, role, query }) {
    const get = async (format) => {
      const url = `${await app.getUrl()}/${setting}/${index}/${way}/${format}?${query}`;
      const response = await fetch(url, { headers: { role } });
      expect(response.status).toBe(200);
      return response.text();
    };
    const linesOf = (text) => text.trimEnd().split('\n');
    return {
      page: JSON.parse(await get('json')).data,
      ndjson: linesOf(await get('ndjson')).map((line) => JSON.parse(line)),
      columns: linesOf(await get('columns')).map((line) => JSON.parse(line)),
      csv: parseCsv(await get('csv')),
    };
  }

  const hasDecorators = ({ rules, excludesAll }) => excludesAll || Object.values(rules).some((rule) => rule !== 'none');

  it.each(Object.keys(SETTINGS))("has the values of the page's JSON, with the serializer setting %s", (setting) => {
    // With no serializer the page ignores decorators, and the export does not. The next test has those entities.
    const comparable = requests.filter(({ index }) => setting !== 'none' || !hasDecorators(shapes[index]!));
    const property = fc.asyncProperty(comparable, async (request) => {
      const { page, ndjson, csv, columns } = await answersTo(setting, request);
      expect(page).toHaveLength(3);
      expect(ndjson).toEqual(page);
      const isPicked = request.query.startsWith('fields') && request.way !== 'service';
      // Items with no properties make a CSV with no header.
      const hasColumns = page.some((item) => Object.keys(item).length > 0);
      if (!isPicked && hasColumns) expect(csv.map(filled)).toEqual(page.map(cellsOf));

      const rules = shapes[request.index]!.rules;
      const named = isPicked ? ['name', 'secret', 'price'] : ['id', 'secret', 'cost', 'price', 'at'];
      const unrenamed = named.filter((key) => rules[key] !== 'renamed');
      const valuesOf = (item) => unrenamed.map((key) => item[key]);
      expect(columns.map(valuesOf)).toEqual(page.map(valuesOf));
      if (isPicked) expect(csv.map(filled)).toEqual(columns.map(cellsOf));
    });
    return fc.assert(property, { seed, numRuns: cases(15 * scale) });
  });

  it('hides both what toJSON and what @Exclude hide, where there is no serializer', async () => {
    for (const [index, { rules, toJson, excludesAll }] of shapes.entries()) {
      const request = { index, way: 'route', role: 'guest', query: 'include=parent,children' };
      const { page: _page, ...files } = await answersTo('none', request);
      const rule = rules['secret'] ?? 'none';
      const isLeftOut = excludesAll && ['none', 'transformed'].includes(rule);
      const isHidden = toJson !== 'none' || isLeftOut || ['excluded', 'forAdmins'].includes(rule);
      if (isHidden) expect(JSON.stringify(files)).not.toContain('hash-');
      expect(JSON.stringify(files)).not.toMatch(/cents|cost/);
    }
  });
});
