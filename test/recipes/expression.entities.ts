import { Column, Entity, Index, type Point, PrimaryColumn } from 'typeorm';

@Entity()
export class Sale {
  @PrimaryColumn() id!: number;
  @Column() soldAt!: Date;
  @Column() cents!: number;
}

@Entity()
export class Article {
  @PrimaryColumn() id!: number;
  @Column('text') body!: string;
}

@Entity()
export class Shop {
  @PrimaryColumn() id!: number;
  @Index({ spatial: true })
  @Column('geography', { spatialFeatureType: 'Point', srid: 4326 })
  location!: Point;
}
