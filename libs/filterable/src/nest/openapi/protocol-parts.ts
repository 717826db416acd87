import type { FieldLookup } from '../../request/field-lookup.js';
import type { ResolvedTemplate } from '../../template/resolve-template.js';
import { pageSchema } from '../../schemas/responses.js';
import { type Schema, TEXT } from '../../schemas/schemas.js';

/** The query parameters of a protocol that reads its own; `undefined` where they are the native ones. */
export function protocolParameters({ settings, route }: FieldLookup): Schema[] | undefined {
  const { read, openApi } = { ...settings.options.protocol };
  const parameters = openApi?.parameters?.(route!) ?? (read && []);
  return parameters?.map((parameter) => ({ in: 'query', required: false, ...parameter }));
}

/** A page as it is sent. A protocol that writes its own body and does not describe it may send anything. */
export function pageResponse(item: Schema, template: ResolvedTemplate): Schema {
  const { write, openApi } = { ...template.settings.options.protocol };
  const headers = Object.entries(openApi?.headers ?? {}).map(
    ([name, description]) => [name, { description, schema: TEXT }] as const,
  );
  return {
    description: 'One page',
    schema: openApi?.body?.(item, template.lookup.route!) ?? (write ? {} : pageSchema(item, template)),
    ...(headers.length > 0 && { headers: Object.fromEntries(headers) }),
  };
}
