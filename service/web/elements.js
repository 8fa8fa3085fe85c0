// Building the page. Text only ever enters it as text nodes, never as markup.

import { Slot, request } from "./api.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Text that is unchanged is left alone, so it stays selected and is not read aloud again. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const say = (id, text = "") => setText(byId(id), text);

/** A figure that shows one of the service's plots, or the reason why there is none. */
export class Figure {
  #slot = new Slot();

  constructor(id) {
    this.node = byId(id);
    [this.image, this.caption] = this.node.children;
  }

  get busy() {
    return this.#slot.busy;
  }

  load(path) {
    this.node.ariaBusy = true;
    if (this.image.hidden) setText(this.caption, "Drawing…");
    this.#slot.run(
      async (signal) => (await request(path, { signal })).blob(),
      (blob) => this.#show(blob, ""),
      (error) => this.#show(null, `No plot: ${error.message}`),
    );
  }

  clear() {
    this.#slot.stop();
    this.#show(null, "");
  }

  #show(blob, caption) {
    URL.revokeObjectURL(this.image.src);
    if (blob) this.image.src = URL.createObjectURL(blob);
    this.image.hidden = !blob;
    this.node.ariaBusy = false;
    setText(this.caption, caption);
  }
}
