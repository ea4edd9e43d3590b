/** The page of a file or a notebook, whose data is embedded in it. */

import { addressSettings, updateAddress } from "./address.js";
import { AnswerView } from "./answer.js";
import { button, html } from "./dom.js";
import { topBar } from "./frame.js";
import { keyOf, Network, thingOf } from "./network.js";
import { Search } from "./search.js";
import { visible } from "./words.js";

/** @import {Origin} from "./answer.js" */
/** @import {PageData, Thing} from "./types.js" */

/**
 * Show the answers, in place of the plain sentences that stand for them while there is no JavaScript.
 * @param {PageData[]} parts The first has the title. A page that was put together from sections has one for each.
 */
export function showDocument(parts) {
  const { title, subtitle, reading } = parts[0];
  /** @type {AnswerView[]} */
  const views = [];
  /** @type {(thing: Thing | null, origin: Origin, from?: AnswerView) => void} */
  const select = (thing, origin, from) => {
    for (const view of views) view.select(thing, view === from ? origin : "elsewhere");
    updateAddress({ select: thing === null ? null : keyOf(thing) });
  };
  const search = new Search((thing) => {
    select(thing, "elsewhere");
    mostVisible(views.filter((view) => view.tabbed().length))?.element.scrollIntoView();
  });
  const contents = html("nav", { "aria-label": "Answers" });
  const heading = [html("h1", {}, html("bdi", {}, title && visible(title))), html("p", {}, subtitle)];
  document.querySelector("body > header")?.replaceWith(topBar(heading, [contents, search.element]));

  const places = document.querySelectorAll("section.plain");
  const networks = parts.map((part) => new Network(part.network));
  for (const [at, { answers }] of parts.entries()) {
    for (const answer of answers) {
      const view = new AnswerView({ select });
      places[views.length].replaceWith(view.element);
      views.push(view);
      view.show(answer, networks[at]);
      if (places.length > 1) contents.append(button(answer.title, () => view.element.scrollIntoView(), "plain-button"));
    }
  }
  search.lookIn(
    networks.find((network) => network.size) ?? networks[0],
    parts.flatMap((part) => part.answers),
  );
  const account = html("summary", {}, html("b", {}, "How it was read: "), reading.join(" "));
  if (reading.length) views[0]?.element.before(html("details", { class: "reading" }, account));

  addEventListener("keydown", (event) => event.key === "Escape" && select(null, "elsewhere"));
  const shared = thingOf(addressSettings().get("select") ?? "");
  if (shared !== null) select(shared, "elsewhere");
}

/**
 * Return the answer that fills most of the window, or the first if none is in it.
 * @param {AnswerView[]} views
 */
function mostVisible(views) {
  const seen = views.map(({ element }) => {
    const { top, bottom } = element.getBoundingClientRect();
    return Math.max(0, Math.min(bottom, innerHeight) - Math.max(top, 0));
  });
  return views.at(seen.indexOf(Math.max(...seen)));
}
