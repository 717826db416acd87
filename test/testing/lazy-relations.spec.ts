import { defineTemplate, findValues, specificationsOf } from 'nestjs-filterable';
import { mockRepository, specificationFor } from 'nestjs-filterable/testing';
import { Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { TestDatabase } from '../support/databases';

@Entity()
class Album {
  @PrimaryColumn() id!: number;
  @OneToMany(() => Track, (track) => track.album, { lazy: true }) tracks!: any;
}

@Entity()
class Track {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Album, (album) => album.tracks, { lazy: true }) album!: any;
}

describe('lazy relations in tests', () => {
  const db = new TestDatabase({ name: 'SQLite', kind: 'sqlite' });
  beforeAll(async () => {
    await db.open([Album, Track]);
    await db.dataSource.query('INSERT INTO album VALUES (1)');
    await db.dataSource.query('INSERT INTO track (id, albumId) VALUES (7, 1)');
  });
  afterAll(() => db.dataSource.destroy());

  it("leaves the application's entities loading from their own data source", async () => {
    await specificationFor(defineTemplate(Album, {}), '');
    expect(await Object.assign(new Album(), { id: 1 }).tracks).toMatchObject([{ id: 7 }]);
  });

  it('reads the values that a mock was given, and loads no others', async () => {
    const tracks = mockRepository(Track, [
      { id: 5, album: { id: 2 } },
      { id: 6, album: Promise.resolve({ id: 3 }) },
      { id: 7 },
    ]);
    const values = await findValues<any, any>(tracks, specificationsOf<any>().list(), ['album.id']);
    expect(values).toEqual([{ 'album.id': 2 }, { 'album.id': 3 }, { 'album.id': null }]);
  });
});
