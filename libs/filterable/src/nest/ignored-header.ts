export const IGNORED_HEADER = 'X-Ignored-Parameters';

/** Proxies refuse an answer whose headers take more than about 4 kB. */
const MAX_HEADER_LENGTH = 1500;
const MAX_NAME_LENGTH = 100;
const ELLIPSIS = '...';

/** The header that stands for `meta.ignored` in an answer that has no `meta`: a file, or one item. */
export function ignoredHeader(names: readonly string[]): Readonly<Record<string, string>> {
  return names.length > 0 ? { [IGNORED_HEADER]: ignoredList(names) } : {};
}

export const percentEncoded = (text: string): string =>
  Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');

/** The names are a client's text, so they are encoded and bounded. For example `statsu, filter[gr%C3%B6%C3%9Fe]`. */
function ignoredList(names: readonly string[]): string {
  const listed: string[] = [];
  let length = 0;
  for (const name of names) {
    const short = name.length > MAX_NAME_LENGTH ? name.slice(0, MAX_NAME_LENGTH) + ELLIPSIS : name;
    const encoded = short.replace(/[^\w.$[\]-]+/g, percentEncoded);
    length += encoded.length + ', '.length;
    if (length > MAX_HEADER_LENGTH) return [...listed, ELLIPSIS].join(', ');
    listed.push(encoded);
  }
  return listed.join(', ');
}
