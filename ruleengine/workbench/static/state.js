/* What the panels share, and the events by which each hears of the others' changes.

   screen    Another screen is in view.
   data      The data, or the way to price it, has changed.
   edit      The draft or the base has changed, so every result is out of date.
   checked   The draft was checked, and has no mistake. The detail is the server's CheckedDraft.
   mistaken  The draft cannot be run. The detail says why, in a few words.
   pinned    The number of pinned cases has changed. The detail is that number. */

export const state = {
  screen: "",
  settings: {}, // The server's DataSettings.
  days: null, // The first and last days that can be priced, if there are any.
  isExample: false,
  hasRawData: false,
  editCount: 0, // A response is dropped if this has changed since its request.
  checked: null, // The CheckedDraft of the text now in the editor, if the text has no mistake.
  result: 0, // The number of the comparison in view.
};

const events = new EventTarget();

export const emit = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));

export const on = (name, listener) => events.addEventListener(name, ({ detail }) => listener(detail));
