import { inWords } from './conditions.js';
import { byId, element } from './dom.js';

/** Lists the conditions that no other control can show, as from an address written by hand. Each can be removed. */
export function showOtherConditions(fields, others, onChange) {
  function button(entry) {
    const text = inWords(entry, fields);
    const node = element('button', { className: 'chip', ariaLabel: `Remove ${text}` }, `${text} ✕`);
    node.addEventListener('click', () => {
      others.splice(others.indexOf(entry), 1);
      node.remove();
      onChange();
    });
    return node;
  }

  byId('other-conditions').replaceChildren(...others.map(button));
}
