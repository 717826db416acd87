/** Requests to try. */
export const examples = [
  '/users?createdBy.firstName.contains=John',
  '/users?age.between=30,40&createdAt=2024&sort=-createdAt,lastName&size=5',
  '/users?tag.hasAll=mentor,remote&include=tags,department&fields=firstName,lastName',
  '/users?search=maria+sales&facets=role,country',
  '/directory?search=kowalsky&size=5',
  '/users?filter=role:%27ADMIN%27+and+(spent>=900+or+purchases+is+empty)&sort=-spent',
  '/users?lastLogin.gte=now-7d/d&include=purchaseCount,latestPurchases&fields=firstName',
  '/users?facets=month,ageBand&count=capped&size=3',
  '/purchases?total.gte=300&size=5',
  '/purchases/sales?groupBy=country&measures=revenue,purchases&sort=-revenue',
  '/purchases/sales?groupBy=month&measures=revenue,buyers&having=revenue>=20000',
  '/users/export.csv?role=ADMIN&fields=firstName,lastName,email',
];

/** A 403 unless the caller is an admin. */
export const adminExample = '/users?sort=-salary&deleted=include&size=3';
