import { showMessage } from './dom.js';

/** Lets `button` open a dialog with a form. It closes when `onSubmit` has succeeded, and otherwise shows why not. */
export function connectDialog(button, dialog, onSubmit) {
  const form = dialog.querySelector('form');
  const error = dialog.querySelector('[role=alert]');

  button.addEventListener('click', () => {
    form.reset();
    showMessage(error);
    dialog.showModal();
  });
  dialog.querySelector('.cancel').addEventListener('click', () => dialog.close());
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    try {
      await onSubmit(form.elements);
      dialog.close();
    } catch ({ message }) {
      showMessage(error, message);
    }
  });
}
