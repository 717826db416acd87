/** Requests to try. */
export const examples = [
  '/users?createdBy.firstName.contains=John',
  '/users?age.between=30,40&createdAt=2024&sort=-createdAt,lastName&size=5',
  '/users?tag.hasAll=mentor,remote&include=tags,department&fields=firstName,lastName',
  '/users?search=maria+sales&facets=role,country',
  '/users?filter=role:%27ADMIN%27+and+(spent>=900+or+purchases+is+empty)&sort=-spent',
  '/purchases?total.gte=300&size=5',
  '/purchases/sales?groupBy=country&measures=revenue,purchases&sort=-revenue',
  '/users/export.csv?role=ADMIN&fields=firstName,lastName,email',
];
