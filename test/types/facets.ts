import { defineTemplate, type Page } from 'nestjs-filterable';
import { dynamicName, listClient, type PageOf } from 'nestjs-filterable/client';
import { User } from './entities.js';

export const faceted = defineTemplate(User, {
  filters: { role: true },
  facets: [
    'role',
    { as: 'tag', path: 'tags.id', labelPath: 'tags.name' },
    { as: 'years', path: 'age', bounds: true },
    { as: 'created', path: 'createdAt', bounds: true },
    { as: 'band', path: 'age', ranges: [18] },
  ],
});

// @ts-expect-error not a path
defineTemplate(User, { facets: [{ path: 'tags.id', labelPath: 'tags.nmae' }] });
// @ts-expect-error a boolean has no bounds
defineTemplate(User, { facets: [{ path: 'isActive', bounds: true }] });
// @ts-expect-error only a facet has bounds
defineTemplate(User, { groups: { by: [{ path: 'age', bounds: true }], measures: {} } });

const { toBody, toQueryString } = listClient<typeof faceted>();
toQueryString({ facets: ['tag', 'years'], facetSearch: { tag: 'ja', role: undefined }, size: 0 });
// @ts-expect-error not a facet
toBody({ facetSearch: { tags: 'ja' } });
// @ts-expect-error bounds cannot be searched
toBody({ facetSearch: { years: '1' } });
// @ts-expect-error nor can ranges
toBody({ facetSearch: { band: '1' } });

export const withDynamic = defineTemplate(User, {
  dynamic: () => ({ facets: [{ as: 'cf.age', path: 'age', bounds: true }] }),
});
listClient<typeof withDynamic>().toBody({ facetSearch: { [dynamicName('cf.plan')]: 'pro' } });

export function responses(page: PageOf<typeof faceted>): Page<unknown> {
  page.facets!.years[0]!.value.min satisfies number;
  page.facets!.created[0]!.value.max satisfies string;
  page.facets!.tag[0]!.label satisfies string | null;
  page.facets!.role![0]!.count satisfies number;
  page.meta.truncatedFacets satisfies string[] | undefined;
  return page;
}
