/** What stands in the way of a live picture: a lost server, a lost worker, or a missing token. */

import { html, setChildren } from "./dom.js";
import { keepToken, keptToken, Refusal } from "./server.js";
import { moment } from "./words.js";

/** It covers the page in large letters, since a picture that is stale but looks well is the worst that a wall can show. */
export class Banner {
  element = html("div", { class: "banner", role: "alert", hidden: "" });
  /** @type {number | null} When the picture was last known to be current. */
  lastGood = null;
  shown = "";

  hide() {
    this.lastGood = Date.now() / 1000;
    this.show("", "");
  }

  /**
   * @param {string} title Empty, to hide the banner.
   * @param {string} cause
   * @param {HTMLElement} [form]
   */
  show(title, cause, form) {
    if (this.shown === title + cause) return;
    this.shown = title + cause;
    this.element.hidden = !title;
    this.element.classList.toggle("asking", form !== undefined);
    document.documentElement.classList.toggle("stale", title !== "");
    const age =
      this.lastGood !== null && `This picture is out of date. It was last current at ${moment(this.lastGood)} UTC.`;
    setChildren(this.element, [html("div", {}, html("h2", {}, title), html("p", {}, cause), html("p", {}, age), form)]);
    form?.querySelector("input")?.focus();
  }

  /** @param {unknown} error Why a request failed. */
  showFailure(error) {
    if (!(error instanceof Refusal)) this.show("Server lost", "The page keeps trying to reach it.");
    else if (!error.needsToken) this.show("No live data", error.message);
    else
      this.show(
        "A token is needed",
        keptToken() ? "The server refused that token." : "A token for reading is enough.",
        tokenForm(),
      );
  }
}

function tokenForm() {
  // The field has no name, so that not even a form that went astray could put it in an address.
  const token = html("input", {
    type: "password",
    required: "",
    pattern: " *[!-~]+ *",
    autocomplete: "off",
    "aria-label": "Token",
  });
  const isLasting = html("input", { type: "checkbox" });
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    keepToken(token.value.trim(), isLasting.checked);
    location.reload();
  };
  const keep = html("label", {}, isLasting, " Keep it in this browser, as a wall screen should");
  return html("form", { submit }, token, html("button", { class: "action" }, "Open"), keep);
}
