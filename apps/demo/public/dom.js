export const byId = (id) => document.getElementById(id);

/** Makes an element. Strings among the children become text, never markup. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Shows a message in an element, or hides the element if there is none. */
export function showMessage(node, message = '') {
  node.textContent = message;
  node.hidden = message === '';
}
