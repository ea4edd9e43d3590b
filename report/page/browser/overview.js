/** The page that a server opens with: all of its graphs, those in alarm first. A lone graph is shown at once. */

import { Banner } from "./banner.js";
import { html, setChildren } from "./dom.js";
import { topBar } from "./frame.js";
import { poll } from "./server.js";
import { count, visible } from "./words.js";

/** @import {GraphData} from "./types.js" */

/** The standing of a graph, the most urgent first: its tone, its words, and the test for it. */
/** @type {[tone: string, words: string, test: (graph: GraphData) => boolean][]} */
const STANDINGS = [
  ["alarm", "No worker", (graph) => !graph.worker],
  ["alarm", "In alarm", (graph) => graph.alarm === true],
  ["", "Not watched", (graph) => graph.alarm === null],
  ["calm", "No alarm", () => true],
];

/** @param {boolean} isWanted Whether the reader asked for the overview, even if there is only one graph. */
export function showOverview(isWanted) {
  const [banner, sentence, tiles] = [new Banner(), html("h2"), html("div", { class: "graphs" })];
  const main = html("main", { class: "overview" }, sentence, tiles);
  setChildren(document.body, [topBar([html("h1", {}, "All graphs")], []), main, banner.element]);
  const address = (/** @type {GraphData} */ graph) => `#${new URLSearchParams({ graph: graph.name })}`;
  let shown = "";

  const received = (/** @type {{graphs: GraphData[]}} */ { graphs }) => {
    banner.hide();
    if (graphs.length === 1 && !isWanted)
      return location.replace(`${address(graphs[0])}&${location.hash.slice(1)}`.replace(/&$/, ""));
    if (shown === JSON.stringify(graphs)) return;
    shown = JSON.stringify(graphs);
    const ranked = graphs.map((graph) => ({ graph, rank: STANDINGS.findIndex(([, , test]) => test(graph)) }));
    ranked.sort((one, other) => one.rank - other.rank || one.graph.name.localeCompare(other.graph.name));
    const [urgent, unwatched] = ["alarm", ""].map(
      (tone) => ranked.filter(({ rank }) => STANDINGS[rank][0] === tone).length,
    );
    const verdict = urgent
      ? `${urgent} of ${count(graphs.length, "graph")} ${urgent === 1 ? "needs" : "need"} attention`
      : `No watch is in alarm${unwatched ? `, but nothing watches ${unwatched} of ${count(graphs.length, "graph")}` : ""}`;
    sentence.textContent = graphs.length ? `${verdict}.` : "This server has no graph yet.";
    document.title = `${sentence.textContent} · cutstream`;
    setChildren(
      tiles,
      ranked.map(({ graph, rank }) => {
        const [tone, words] = STANDINGS[rank];
        const size =
          typeof graph.vertices === "number" &&
          `${count(graph.vertices, "vertex")}, ${count(graph.edges ?? 0, "edge")}`;
        const name = html("h3", {}, html("bdi", {}, visible(graph.name)));
        return html(
          "a",
          { href: address(graph), class: tone },
          name,
          html("b", {}, words),
          html("small", {}, size || graph.state),
        );
      }),
    );
  };
  poll("graphs", received, (error) => banner.showFailure(error));
}
