import type { ValueType } from '../../values/value-type.js';

/** Longitude and latitude, which GeoJSON and a `geography` have unless the column declares otherwise. */
const WGS_84 = 4326;

/** Whether it is a PostGIS type. Their arrays are not written with commas, so a list of them is no single parameter. */
export const isSpatial = ({ native }: ValueType): boolean => native === 'geometry' || native === 'geography';

/**
 * A shape in its column's reference system, in which TypeORM writes it too. PostGIS holds `POINT(1 2)` unequal to
 * `SRID=4326;POINT(1 2)`, and reads GeoJSON, which responses show, only as a `geometry`.
 */
export function spatialParameter(text: string, placeholder: string, { native, srid }: ValueType): string {
  const inSystem = (system: number): string => `ST_SetSRID(CAST(${placeholder} AS geometry), ${Number(system)})`;
  const isGeoJson = text.startsWith('{');
  if (isGeoJson) return `CAST(${inSystem(srid ?? WGS_84)} AS ${native})`;
  if (native === 'geography') return placeholder;
  // Extended WKT and hexadecimal WKB can name their own.
  const mayNameSystem = /^(?:SRID=|0)/i.test(text);
  return srid && !mayNameSystem ? inSystem(srid) : placeholder;
}
