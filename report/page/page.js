// Long lists that filter and grow as they are scrolled, a tip that shows at once, on touch screens too, and scenes.
"use strict";

const ROWS_AT_ONCE = 200;

for (const listing of document.querySelectorAll(".listing")) {
  const body = listing.querySelector("tbody");
  const rows = [...body.children, ...(listing.querySelector("template")?.content.children ?? [])];
  if (rows.length <= 12) continue;
  let matching = rows;

  const scroller = listing.querySelector(".scroll");
  const showMore = () => body.append(...matching.slice(body.children.length, body.children.length + ROWS_AT_ONCE));
  scroller.addEventListener("scroll", () => {
    if (scroller.scrollTop + 3 * scroller.clientHeight > scroller.scrollHeight) showMore();
  });

  const count = listing.querySelector(".count");
  const total = count.textContent;
  const filter = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter" });
  filter.setAttribute("aria-label", "Filter this list");
  filter.addEventListener("input", () => {
    const wanted = filter.value.trim().toLowerCase();
    matching = rows.filter((row) => [...row.children].some((cell) => cell.textContent.toLowerCase().includes(wanted)));
    count.textContent = wanted ? `${matching.length.toLocaleString("en")} of ${total}` : total;
    body.replaceChildren();
    showMore();
  });
  listing.querySelector("h3").append(filter);
}

for (const canvas of document.querySelectorAll(".canvas")) {
  if (canvas.querySelector("circle")) canvas.scrollLeft = (canvas.scrollWidth - canvas.clientWidth) / 2;
}

const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true });
document.body.append(tip);
for (const title of document.querySelectorAll("svg title")) {
  title.parentNode.dataset.tip = title.textContent;
  title.remove();
}

function showTip(event) {
  const shape = event.target.closest("[data-tip]");
  tip.hidden = !shape;
  if (!shape) return;
  tip.textContent = shape.dataset.tip;
  const left = Math.min(event.clientX + 14, document.documentElement.clientWidth - tip.offsetWidth - 8);
  const below = event.clientY + 18 + tip.offsetHeight < innerHeight;
  tip.style.left = `${Math.max(8, left)}px`;
  tip.style.top = `${below ? event.clientY + 18 : event.clientY - tip.offsetHeight - 12}px`;
}

document.addEventListener("pointermove", showTip);
document.addEventListener("pointerdown", showTip);
document.addEventListener("scroll", () => (tip.hidden = true));

// Choosing an outage, or a path, lights up the shapes that are in it.
for (const network of document.querySelectorAll(".network")) {
  const buttons = [...network.querySelectorAll(".scenes button")];
  const shapes = [...network.querySelectorAll("[data-scenes]")];
  const choose = (index) => {
    buttons.forEach((button, other) => button.setAttribute("aria-pressed", other === index));
    for (const shape of shapes) shape.classList.toggle("chosen", shape.dataset.scenes.split(" ").includes(`${index}`));
  };
  buttons.forEach((button, index) => button.addEventListener("click", () => choose(index)));
  for (const shape of shapes) {
    (shape.closest(".edge") ?? shape).addEventListener("click", () => choose(parseInt(shape.dataset.scenes)));
  }
}
