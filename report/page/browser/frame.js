/** The bar at the top of every page. */

import { addressSettings, updateAddress } from "./address.js";
import { html } from "./dom.js";
import { themeSwitch } from "./theme.js";

/** @import {Child} from "./dom.js" */

/**
 * @param {Child[]} title What says which page this is.
 * @param {Child[]} tools
 */
export function topBar(title, tools) {
  const theme = themeSwitch(addressSettings().get("theme"), (chosen) => updateAddress({ theme: chosen }));
  const brand = html("span", { class: "brand" }, "cutstream");
  return html(
    "header",
    { class: "bar" },
    brand,
    html("div", { class: "title" }, title),
    html("div", { class: "tools" }, tools, theme),
  );
}
