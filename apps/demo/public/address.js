// The page's address is the list's own query string, with `as=admin` for an admin: /?as=admin&salary.gte=90000&sort=age
import { toQueryString } from './api.js';

export function readAddress() {
  const { searchParams } = new URL(location.href);
  const role = searchParams.get('as') === 'admin' ? 'admin' : 'visitor';
  searchParams.delete('as');
  return { role, queryString: searchParams.toString() };
}

/** Adds a step to the browser's history, or with `replace` rewrites the current one. */
export function writeAddress(role, view, { replace }) {
  const parts = [role === 'admin' ? 'as=admin' : '', toQueryString(view)];
  const address = new URL(location.pathname, location.origin);
  address.search = parts.filter(Boolean).join('&');
  // A write to the history can cancel a step back that is under way, so none is made without need.
  if (address.href === location.href) return;
  if (replace) window.history.replaceState(null, '', address);
  else window.history.pushState(null, '', address);
}
