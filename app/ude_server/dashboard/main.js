// The frame around every view, and the loop that draws it.

import { session, takeLinkedToken } from "./lib/api.js";
import { h, onRedraw, redraw, render } from "./lib/dom.js";
import { dateTime } from "./lib/format.js";
import { connection, poll } from "./lib/live.js";
import { currentRoute } from "./lib/route.js";
import { runPage } from "./views/run.js";
import { runsPage } from "./views/runs.js";
import { forgetToken, tokenPage } from "./parts/token.js";

const TICK_MS = 1000;
const root = document.getElementById("app");
const { dataset } = document.documentElement;
let shown;

function draw() {
  const route = currentRoute();
  const key = connection.needsToken ? "token" : `run ${route.run ?? ""}`;
  const { title, content } = connection.needsToken
    ? tokenPage()
    : route.run
      ? runPage(route)
      : runsPage();
  const props = { key, tabindex: -1, class: connection.outage && "stale" };
  render(root, bar(), h("div", { role: "alert" }, outage()), h("main", props, content));
  document.title = `${title} · ude`;
  if (shown && shown !== key) {
    scrollTo(0, 0);
    (root.querySelector("main [autofocus]") ?? root.querySelector("main")).focus({
      preventScroll: true,
    });
  }
  shown = key;
  poll();
}

function bar() {
  const other = dataset.theme === "dark" ? "light" : "dark";
  function switchTheme() {
    dataset.theme = other;
    dispatchEvent(new Event("ude:theme"));
  }
  const [tone, word] = connection.outage ? ["bad", "Away"] : ["good", "Live"];
  return h(
    "header.bar",
    h("a.brand", { href: "#/" }, h("img", { src: "dashboard/icon.svg", alt: "" }), "ude"),
    h("a", { href: "#/" }, "Runs"),
    h("a", { href: "docs" }, "API"),
    h("span.spacer"),
    connection.heardAt && !connection.needsToken && h("span.live", { class: tone }, word),
    session.token &&
      !connection.needsToken &&
      h("button.quiet", { onclick: forgetToken }, "Sign out"),
    h(
      "button.quiet",
      {
        onclick: switchTheme,
        "aria-label": `Switch to the ${other} theme`,
        title: "Light or dark",
      },
      h(
        "svg.icon",
        { viewBox: "0 0 16 16", "aria-hidden": true },
        h("circle", {
          cx: 8,
          cy: 8,
          r: 6.3,
          fill: "none",
          stroke: "currentColor",
          "stroke-width": 1.4,
        }),
        h("path", { d: "M8 2a6 6 0 0 1 0 12z", fill: "currentColor" }),
      ),
    ),
  );
}

function outage() {
  if (!connection.outage) return null;
  const database = connection.outage.code === "database_unavailable";
  return h(
    "p.banner",
    h("strong", database ? "The server cannot reach its database. " : "The server is away. "),
    connection.heardAt && `What you see is from ${dateTime(connection.heardAt)}. `,
    "This page keeps trying.",
  );
}

takeLinkedToken();
onRedraw(draw);
addEventListener("hashchange", takeLinkedToken);
addEventListener("hashchange", redraw);
addEventListener("resize", redraw);
document.addEventListener("visibilitychange", redraw);
new MutationObserver(redraw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
setInterval(() => document.hidden || redraw(), TICK_MS);
redraw();
