import { JSDOM } from 'jsdom';

const { window } = new JSDOM('<!doctype html><body></body>', { pretendToBeVisual: true });
for (const name of Object.getOwnPropertyNames(window))
  if (/^(?:[A-Z]|document$|getComputedStyle$|\w+AnimationFrame$)/.test(name) && !(name in globalThis))
    globalThis[name] = window[name];
// The language is en-US, whose weeks start on Sunday, unlike the server's.
Object.defineProperty(globalThis, 'navigator', { value: window.navigator, configurable: true });
Object.assign(globalThis, { window });
// Older versions of Node have this as a property, where browsers have a method.
(Intl.Locale.prototype as any).getWeekInfo ??= function () {
  return this.weekInfo;
};

const { AllCommunityModule, createGrid } = await import('ag-grid-community');

afterAll(() => window.close());

/** Runs `work` on a real grid in a simulated page. */
export async function withGrid(options, work: (api: any) => Promise<unknown>): Promise<void> {
  const element = window.document.body.appendChild(window.document.createElement('div'));
  const api = createGrid(element, { theme: 'legacy', ...options }, { modules: [AllCommunityModule] });
  try {
    await work(api);
  } finally {
    api.destroy();
    element.remove();
  }
}

export function shownIds(api): number[] {
  return Array.from({ length: api.getDisplayedRowCount() }, (_, index) => api.getDisplayedRowAtIndex(index).data?.id);
}
