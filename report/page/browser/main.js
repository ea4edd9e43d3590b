/**
 * Where the program starts. A page with data in it is a file or a notebook's picture, and one without is served live.
 * `report/page/document.py` joins the modules of this folder into one script, so their top-level names must differ.
 */

import { addressSettings } from "./address.js";
import { showDocument } from "./document.js";
import { showOverview } from "./overview.js";
import { Room } from "./room.js";

function start() {
  const parts = [...document.querySelectorAll('script[type="application/json"]')];
  if (parts.length) return showDocument(parts.map((part) => JSON.parse(part.textContent ?? "")));
  addEventListener("hashchange", () => location.reload());
  document.documentElement.classList.add("live");
  const graph = addressSettings().get("graph");
  return graph === null ? showOverview(addressSettings().has("graphs")) : new Room(graph);
}

start();
