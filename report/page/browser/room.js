/** The live page of one served graph, for the wall of an operations room. */

import { addressSettings, updateAddress } from "./address.js";
import { AnswerView } from "./answer.js";
import { Banner } from "./banner.js";
import { button, html, setChildren } from "./dom.js";
import { topBar } from "./frame.js";
import { layoutOf, remembered } from "./layout.js";
import { keyOf, Network, thingOf, typeOf } from "./network.js";
import { Search } from "./search.js";
import { fetchJson, follow, Refusal } from "./server.js";
import { Timeline } from "./timeline.js";
import { moment, visible } from "./words.js";

/** @import {Origin} from "./answer.js" */
/** @import {Remembered} from "./layout.js" */
/** @import {NetworkData, NoticeData, StateData, StatusData, TableData, Thing} from "./types.js" */
/** @typedef {{network: Network, state: StateData, at: number | null}} Picture */

const MOST_NOTICES = 200;

export class Room {
  network = new Network(null);
  /** @type {Picture | null} The present, as the server last sent it. */
  present = null;
  /** @type {Picture | null} The answer to the reader's what-if, or the moment that they went back to. */
  asked = null;
  /** Why the reader's question has no answer, or "" if it has one or is still waiting for it. */
  refusal = "";
  /** @type {StatusData | null} */
  status = null;
  /** @type {NoticeData[]} The newest first. */
  notices = [];
  /** @type {AbortController | null} It belongs to the question that is under way. */
  asking = null;
  /** Whether the present changed while that question was under way. */
  isOutdated = false;
  frame = 0;

  /** @param {string} graph */
  constructor(graph) {
    const settings = addressSettings();
    this.graph = graph;
    this.path = `graphs/${encodeURIComponent(graph)}/page`;
    /** @type {Thing[]} What fails in the what-if. Several make a maintenance window. */
    this.without = settings
      .getAll("without")
      .map(thingOf)
      .filter((thing) => thing !== null);
    /** @type {number | null} */
    this.at = Number(settings.get("at")) || null;
    /** @type {Remembered | null} */
    this.layout = JSON.parse(localStorage.getItem(`cutstream-layout:${graph}`) ?? "null");
    this.isFirstPicture = true;

    this.banner = new Banner();
    this.timeline = new Timeline((at) => this.change(this.without, at));
    this.search = new Search((thing) => this.select(thing, "elsewhere", false));
    this.view = new AnswerView({
      select: (thing, origin) => this.select(thing, origin, origin !== "row"),
      action: (thing) =>
        button(this.isOut(thing) ? "Put it back" : "What if it failed?", () => this.toggle(thing), "action"),
      followsRows: () => !this.without.length,
    });
    this.lamp = html("span", { class: "lamp", role: "status" }, "Connecting…");
    this.question = html("div", { class: "question" });
    this.view.stage.prepend(this.question);
    this.view.stage.append(this.timeline.element);

    const title = [html("h1", {}, html("bdi", {}, visible(graph))), this.lamp];
    const all = html("a", { href: "#graphs", class: "plain-button" }, "All graphs");
    const share = button("Copy link", () => this.share(share), "plain-button");
    setChildren(document.body, [
      topBar(title, [all, share, this.search.element]),
      html("main", {}, this.view.element),
      this.banner.element,
    ]);
    addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || event.target instanceof HTMLInputElement) return;
      this.select(null, "elsewhere", false);
      this.change([], null);
    });
    follow(
      `${this.path}/events`,
      (event, data) => this.receive(event, data),
      (error) => this.lose(error),
    );
    this.ask();
  }

  /**
   * @param {string} event
   * @param {any} data
   */
  receive(event, data) {
    if (event === "network") this.network = this.laidOut(data, true);
    if (event === "notice" && data.text && !this.notices.some(({ id }) => id === data.id)) {
      this.notices = [data, ...this.notices].sort((one, other) => other.time - one.time).slice(0, MOST_NOTICES);
    }
    if (event === "state") {
      this.present = { network: this.network, state: data, at: null };
      this.isOutdated = this.at === null;
      if (this.isOutdated && !this.asking) this.ask();
    }
    if (event === "status") {
      this.status = data;
      if (!data.worker)
        this.banner.show("No worker", data.error ?? "Nothing serves this graph, so changes go unnoticed.");
      else if (data.error) this.banner.show("No live data", data.error);
      else this.banner.hide();
      this.timeline.show(this.status, this.notices, this.at);
      this.light();
    } else {
      clearTimeout(this.frame); // one drawing for the events that come together
      this.frame = setTimeout(() => this.render());
    }
  }

  /** @param {unknown} error */
  lose(error) {
    this.banner.showFailure(error);
    this.light();
  }

  /**
   * Return a network whose vertices are where they were. The present one's places are kept for the next visit.
   * @param {NetworkData} data
   * @param {boolean} isPresent
   */
  laidOut(data, isPresent) {
    const network = new Network(data);
    layoutOf(network, this.layout);
    if (!isPresent || !network.size) return network;
    const now = remembered(network);
    const stays = network.names.some((name) => String(now.places[name]) === String(this.layout?.places[name]));
    this.layout = stays ? { ...now, places: { ...this.layout?.places, ...now.places } } : now;
    try {
      localStorage.setItem(`cutstream-layout:${this.graph}`, JSON.stringify(now));
    } catch {
      // A layout that is too large for the browser's storage is computed again at the next visit.
    }
    return network;
  }

  /**
   * @param {Thing | null} thing
   * @param {Origin} origin
   * @param {boolean} isClick A click on the map, or on a risk group, also asks what would happen if it failed.
   */
  select(thing, origin, isClick) {
    if (thing !== null && isClick && (origin === "figure" || typeOf(thing) === "risk group")) this.toggle(thing);
    this.view.select(thing, origin);
    updateAddress({ select: thing === null ? null : keyOf(thing) });
  }

  /** @param {Thing} thing */
  isOut(thing) {
    return this.without.some((other) => keyOf(other) === keyOf(thing));
  }

  /** @param {Thing} thing */
  toggle(thing) {
    const others = this.without.filter((other) => keyOf(other) !== keyOf(thing));
    this.view.chosen = null;
    this.change(this.isOut(thing) ? others : [...others, thing], this.at);
  }

  /**
   * @param {Thing[]} without
   * @param {number | null} at
   */
  change(without, at) {
    this.without = without;
    this.at = at;
    updateAddress({ without: without.map(keyOf), at: at === null ? null : String(at) });
    this.ask();
    this.render();
  }

  /** Ask the server about the what-if or the past moment, if there is one. */
  async ask() {
    this.asking?.abort();
    Object.assign(this, { asking: null, isOutdated: false, refusal: "" });
    if (!this.without.length && this.at === null) {
      this.asked = null;
      return;
    }
    const asking = new AbortController();
    this.asking = asking;
    const without = this.without.map((thing) => {
      if (typeof thing === "string" || Array.isArray(thing))
        return typeof thing === "string" ? ["vertex", thing] : ["link", thing.slice(0, 2)];
      return "link" in thing ? ["link", thing.link] : ["risk", thing.risk];
    });
    try {
      const { network, state } = await fetchJson(this.path, asking.signal, { without, at: this.at });
      this.asked = { network: this.laidOut(network, false), state, at: this.at };
    } catch (error) {
      if (asking.signal.aborted) return;
      this.asked = null;
      this.refusal = error instanceof Refusal ? error.message : "The server did not answer.";
    }
    this.asking = null;
    this.render();
    if (this.isOutdated) this.ask();
  }

  /** Show the state of the present in the bar, whatever else the reader is looking at. */
  light() {
    const state = this.banner.shown ? null : this.present?.state;
    const summary = state ? state.summary : this.banner.shown ? "Not live" : "Connecting…";
    this.lamp.className = `lamp ${state?.tone ?? ""}`;
    if (this.lamp.dataset.summary !== summary) this.lamp.textContent = state ? `Live: ${summary}` : summary;
    this.lamp.dataset.summary = summary;
    document.title = `${summary} · ${this.graph} · cutstream`;
  }

  render() {
    this.light();
    this.renderQuestion();
    this.timeline.show(this.status, this.notices, this.at);
    const picture = this.asked ?? this.present;
    if (!picture) return;
    const { answer, tone } = picture.state;
    const tables = [...answer.tables];
    if (!this.asked && this.notices.length) tables.splice(picture.state.urgent, 0, noticeTable(this.notices));
    this.view.element.dataset.tone = this.asked ? "asked" : tone;
    const title = picture.at === null ? answer.title : `${answer.title}, at ${moment(picture.at)} UTC`;
    this.view.show({ ...answer, title, tables }, picture.network);
    this.search.lookIn(picture.network, []);
    if (this.isFirstPicture && picture.network.size) this.restoreView();
  }

  /** Select and frame what the link that was opened says. */
  restoreView() {
    this.isFirstPicture = false;
    const settings = addressSettings();
    const thing = thingOf(settings.get("select") ?? "");
    const [x, y, scale] = (settings.get("view") ?? "").split(",").map(Number);
    if (thing !== null) this.view.select(thing, "elsewhere");
    const viewport = this.view.map()?.viewport;
    if (scale > 0 && Number.isFinite(x + y + scale)) viewport?.whenSized(() => viewport.camera.jumpTo({ x, y, scale }));
  }

  renderQuestion() {
    const { network } = this.asked ?? this;
    const failing = this.without.map((thing) => {
      return button(
        `${network.called(thing)} ×`,
        () => this.toggle(thing),
        "pill",
        `Put ${network.called(thing)} back`,
      );
    });
    const isAsking = failing.length > 0 || this.at !== null;
    this.question.classList.toggle("open", isAsking);
    setChildren(
      this.question,
      isAsking
        ? [
            html("b", {}, failing.length > 1 ? "Maintenance window" : failing.length ? "What if" : "The past"),
            ...failing,
            this.at !== null && html("span", {}, `at ${moment(this.at)} UTC`),
            html(
              "span",
              { class: "progress", role: "status" },
              this.asking ? "Asking…" : this.refusal && `Not shown: ${this.refusal}`,
            ),
            button("Back to live", () => this.change([], null), "action"),
          ]
        : [html("span", {}, "Click a link or a site to see what would happen if it failed. The graph stays as it is.")],
    );
  }

  /** @param {HTMLButtonElement} pressed */
  async share(pressed) {
    const camera = this.view.map()?.viewport.camera;
    const view =
      camera && !camera.isHome
        ? [camera.x, camera.y, camera.scale].map((value) => value.toPrecision(7)).join(",")
        : null;
    updateAddress({ graph: this.graph, view });
    // Only a page on localhost or on HTTPS has a clipboard.
    const isCopied = await navigator.clipboard?.writeText(location.href).then(
      () => true,
      () => false,
    );
    pressed.textContent = isCopied ? "Copied" : "The link is in the address bar";
    setTimeout(() => setChildren(pressed, ["Copy link"]), 3000);
  }
}

/**
 * @param {NoticeData[]} notices
 * @returns {TableData}
 */
function noticeTable(notices) {
  const today = moment(Date.now() / 1000).slice(0, 11);
  return {
    title: "Recent notices",
    columns: ["UTC", "What happened"],
    styles: [],
    rows: notices.map(({ time, text }) => [moment(time).replace(today, ""), text]),
    marks: notices.map(({ things }) => [{ style: "path", things }]),
  };
}
