// The page's address is the list's own query string, with `as=admin` for an admin: /?as=admin&salary.gte=90000&sort=age
import { toQueryString } from './api.js';

export function readAddress() {
  const { searchParams } = new URL(location.href);
  const role = searchParams.get('as') === 'admin' ? 'admin' : 'visitor';
  searchParams.delete('as');
  return { role, queryString: searchParams.toString() };
}

/** Adds a step to the browser's history, unless `replace` is set or nothing has changed. */
export function writeAddress(role, view, { replace }) {
  const parts = [role === 'admin' ? 'as=admin' : '', toQueryString(view)];
  const address = new URL(location.pathname, location.origin);
  address.search = parts.filter(Boolean).join('&');
  if (replace) window.history.replaceState(null, '', address);
  else if (address.href !== location.href) window.history.pushState(null, '', address);
}
