import type { DataSource } from 'typeorm';
import { SCHEMA } from './install.js';

const NUMBERS = Array.from({ length: 50 }, (_, index) => index + 1);

/** Gives every user one of `values` under a key of the `custom` column, so that a new field has something to show. */
export async function makeUpCustomValues(
  dataSource: DataSource,
  key: string,
  values: readonly (string | number)[] = NUMBERS,
): Promise<void> {
  const place = `abs(hashtext(id || $1::text) % jsonb_array_length($2::jsonb))`;
  await dataSource.query(
    `UPDATE ${SCHEMA}."user" SET custom = custom || jsonb_build_object($1::text, $2::jsonb -> ${place})`,
    [key, JSON.stringify(values)],
  );
}
