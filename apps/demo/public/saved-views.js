import { byId, element } from './dom.js';

/** A button for each saved view. */
export function showSavedViews(savedViews, onRecall) {
  function button({ name, view }) {
    const node = element('button', { className: 'chip', id: `view:${name}` }, name);
    node.addEventListener('click', () => onRecall(view));
    return node;
  }

  const focused = document.activeElement.id;
  byId('saved-views').replaceChildren(...savedViews.map(button));
  byId(focused)?.focus();
}
