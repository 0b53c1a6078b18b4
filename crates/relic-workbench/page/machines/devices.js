// The iVM's input frame, its pictures, its sound and its bytes.

import * as api from "../api.js";
import { build, find, h, patch } from "../dom.js";
import { report } from "../panels/dialogs.js";
import { grouped, showByte } from "../values.js";

/** @import { Image, Media, View } from "../types.js" */

const BYTES_SHOWN = 16;

export class Devices {
  #figures = {
    frame: new Figure("frame", "Input frame"),
    picture: new Figure("picture", "Picture"),
    finished: new Figure("finished", "Finished"),
  };
  #notes = build(h("div", { class: "notes" }));
  #listen = build(h("button", { class: "listen" }, "Play sound"));
  #player = new Audio();

  /** @param {Element} pane */
  constructor(pane) {
    const gallery = build(h("div", { class: "gallery" }));
    gallery.append(...Object.values(this.#figures).map((figure) => figure.element));
    const footer = build(h("div", { class: "footer" }));
    footer.append(this.#listen, this.#notes);
    pane.append(gallery, footer);
    this.#listen.addEventListener("click", () => this.#toggleSound().catch(report));
    for (const [event, text] of Object.entries({ playing: "Stop sound", pause: "Play sound" })) {
      this.#player.addEventListener(event, () => (this.#listen.textContent = text));
    }
  }

  /** @param {View} view */
  draw({ media, last }) {
    if (!media) return;
    this.#figures.frame.show(media.frame);
    this.#figures.picture.show(media.picture);
    this.#figures.finished.show(media.finished);
    this.#listen.hidden = media.sound.samples === 0 || media.sound.rate === 0;
    const notes = notesOn(media);
    if (last?.device) notes.push(`Last step: ${last.device}`);
    if (!media.frame && !media.picture && !media.finished && notes.length === 0) {
      notes.push("Input frames, pictures, sound and bytes show here once the program uses them.");
    }
    patch(
      this.#notes,
      notes.map((note) => h("p", {}, note)),
    );
  }

  async #toggleSound() {
    if (!this.#player.paused) return this.#player.pause();
    URL.revokeObjectURL(this.#player.src);
    this.#player.src = await api.media("sound.wav");
    await this.#player.play();
  }
}

/**
 * One image. It fetches one preview at a time, and fetches again if the image has changed
 * meanwhile.
 */
class Figure {
  #name;
  #title;
  #image;
  #isLoading = false;
  #isOutOfDate = false;

  /**
   * @param {string} name
   * @param {string} title
   */
  constructor(name, title) {
    this.#name = name;
    this.#title = title;
    const link = { href: "#", title: "Open at full size" };
    const image = h("a", link, h("img", { alt: title }));
    this.element = build(h("figure", { hidden: true }, image, h("figcaption", {})));
    this.#image = find("img", HTMLImageElement, this.element);
    this.#image.parentElement?.addEventListener("click", (event) => {
      event.preventDefault();
      api.media(`${name}.png`).then((address) => window.open(address), report);
    });
  }

  /** @param {Image | null} image */
  show(image) {
    this.element.hidden = !image;
    if (!image) return;
    const { number, width, height, name = "" } = image;
    const caption = find("figcaption", HTMLElement, this.element);
    patch(caption, [`${this.#title} ${number}, `, h("span", {}, `${width} × ${height}`)]);
    caption.title = name;
    this.#isOutOfDate = width * height > 0;
    this.#image.hidden = !this.#isOutOfDate;
    this.#fetch();
  }

  async #fetch() {
    if (this.#isLoading || !this.#isOutOfDate) return;
    [this.#isLoading, this.#isOutOfDate] = [true, false];
    // The machine may have moved on to a step that has no such image.
    const address = await api.media(`${this.#name}-preview.png`).catch(() => null);
    if (address) {
      const old = this.#image.src;
      this.#image.src = address;
      await this.#image.decode().catch(() => {});
      URL.revokeObjectURL(old);
    }
    this.#isLoading = false;
    this.#fetch();
  }
}

/** @param {Media} media */
function notesOn({ sound, bytes }) {
  const notes = [];
  if (sound.samples > 0) {
    const { rate, samples, dropped } = sound;
    const length = rate === 0 ? "" : `, ${(samples / rate).toFixed(2)}\u00a0s`;
    const kept = dropped > 0 ? `; the last ${grouped(samples - dropped)} play` : "";
    notes.push(`${grouped(samples)} samples at ${grouped(rate)}\u00a0Hz${length}${kept}`);
  }
  if (bytes.total > 0) {
    const last = bytes.last.slice(-BYTES_SHOWN).map((byte) => showByte(byte, "hex"));
    const more = bytes.total > BYTES_SHOWN ? "… " : "";
    notes.push(`${grouped(bytes.total)} bytes put out: ${more}${last.join(" ")}`);
  }
  return notes;
}
