import { defineTemplate } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { idsOf, targets, TestDatabase } from '../support/databases';
import { describeIf } from '../support/skipping.js';

const Place = new EntitySchema<any>({
  name: 'Place',
  columns: {
    id: { type: 'int', primary: true },
    spot: { type: 'geography', spatialFeatureType: 'Point', srid: 4326, nullable: true },
    mapped: { type: 'geometry', spatialFeatureType: 'Point', srid: 4326, nullable: true },
    drawn: { type: 'geometry', nullable: true },
  },
});
const COLUMNS = ['spot', 'mapped', 'drawn'];

const point = (x, y) => ({ type: 'Point', coordinates: [x, y] });
const placeAt = (id, shape) => ({ id, spot: shape, mapped: shape, drawn: shape });
const ROWS = [placeAt(1, point(10, 50)), placeAt(2, point(11, 51)), placeAt(3, point(-70, 40)), placeAt(4, null)];

const places = defineTemplate<any, any>(Place, {
  filters: {
    spot: true,
    mapped: true,
    drawn: true,
    metres: { type: 'float', expression: ({ column }) => `ST_Distance(${column('spot')}, 'POINT(10 50)')` },
  },
  sorts: { spot: true, mapped: true, drawn: true },
  facets: ['mapped'],
});
const where = (field, operator, value) => ({ filters: [{ field, operator, value }] });

const server = targets.find(({ url }) => url !== undefined && url === process.env.POSTGIS_URL);

describeIf(server || process.env.TEST_REQUIRE_POSTGIS)('PostGIS columns', () => {
  const db = new TestDatabase(server!);
  beforeAll(async () => {
    if (!server) throw new Error('TEST_REQUIRE_POSTGIS is set, but no server of TEST_DATABASE_URLS has PostGIS');
    // TypeORM creates the extension for such columns.
    await db.open([Place]);
    await db.save(Place, ROWS);
  }, 60_000);
  afterAll(() => db.dataSource?.destroy());

  it('returns GeoJSON, as TypeORM does', async () => {
    expect((await db.page(places, '')).data).toEqual(await db.repository(Place).find({ order: { id: 'ASC' } }));
  });

  it.each(COLUMNS)('finds a row by WKT, and by the GeoJSON that its %s shows', async (name) => {
    const [shown] = (await db.page(places, '')).data;
    // TypeORM writes GeoJSON as longitude and latitude, which only a column with an `srid` says of itself.
    const system = name === 'drawn' ? 'SRID=4326;' : '';
    const pair = [`${system}POINT(10 50)`, `${system}POINT(-70 40)`];
    expect(await db.ids(places, where(name, 'eq', pair[0]))).toEqual([1]);
    expect(await db.ids(places, where(name, 'eq', JSON.stringify(shown[name])))).toEqual([1]);
    expect(await db.ids(places, where(name, 'in', pair))).toEqual([1, 3]);
    expect(await db.ids(places, where(name, 'notIn', pair))).toEqual([2]);
    expect(await db.ids(places, `${name}.isNull`)).toEqual([4]);
  });

  it('keeps the reference system that a value names', async () => {
    expect(await db.ids(places, where('mapped', 'eq', 'SRID=4326;POINT(10 50)'))).toEqual([1]);
    expect(await db.ids(places, where('mapped', 'eq', 'SRID=3857;POINT(10 50)'))).toEqual([]);
  });

  it.each(COLUMNS)('refuses a malformed %s', async (field) => {
    for (const value of ['near the station', 'POINT(1', '0101', '{"type"', '{}', 'POLYGON((0 0,1 1))']) {
      expect(await db.errors(places, where(field, 'eq', value))).toMatchObject([{ field }]);
      expect(await db.errors(places, where(field, 'in', ['POINT(1 2)', value]))).toMatchObject([{ field }]);
    }
  });

  it.each(['SRID=3857;POINT(1 2)', 'SRID=1234;POINT(1 2)', 'LINESTRING(0 0, 180 0)'])(
    'refuses %s as a geography',
    async (value) => {
      expect(await db.errors(places, where('spot', 'eq', value))).toMatchObject([{ field: 'spot' }]);
    },
  );

  it.each(COLUMNS)('walks by cursors in the order of %s', async (name) => {
    const walked = await db.walkCursors(places, `sort=${name}&size=1`);
    expect(idsOf(walked)).toEqual(await db.ids(places, `sort=${name}`));
  });

  it('gives facet values that select their rows', async () => {
    const { facets } = await db.page(places, 'metres.lt=1&facets=mapped');
    expect(facets.mapped).toMatchObject([{ count: 1 }]);
    expect(await db.ids(places, where('mapped', 'eq', facets.mapped[0].value))).toEqual([1]);
  });

  it('filters by a distance', async () => {
    expect(await db.ids(places, 'metres.lt=200000')).toEqual([1, 2]);
  });
});
