// The explorer's page. exploring.py gives it every run and the empty charts; it only looks runs up.
"use strict";

const { controls, doors, along, measures, runs, systems, csv } = JSON.parse(
  document.getElementById("data").textContent,
);

// The page's address keeps the settings, unless the page is an editor, whose address is its own.
const addressed = frameElement && !parent.document.getElementById("jupyter-config-data");
const keys = addressed ? addressKeys() : [];
const asked = new URLSearchParams(addressed ? parent.location.search : "");
const chosen = controls.map(({ values, start }, number) => {
  const position = values.indexOf(asked.get(keys[number]));
  return position < 0 ? start : position;
}); // a position among each control's values
const plots = []; // Bokeh's document for each charted measure, once it is drawn

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// "Walk (m)" is walk-m in a page's first explorer, and 2.walk-m in its second.
function addressKeys() {
  const place = [...parent.document.querySelectorAll("iframe.explorer")].indexOf(frameElement);
  const words = controls.map(({ name }) => name.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-") ?? "");
  const distinct = new Set(words).size === words.length ? words : controls.map(({ name }) => name);
  return distinct.map((key) => (place > 0 ? `${place + 1}.${key}` : key));
}

function writeAddress() {
  const address = new URL(parent.location);
  keys.forEach((key, number) => address.searchParams.set(key, controls[number].values[chosen[number]]));
  parent.history.replaceState(parent.history.state, "", address);
}

// The measures of the run at some positions, door to door and then with meeting points.
function pairAt(positions) {
  const row = (at) => runs[at.reduce((n, p, c) => n * controls[c].labels.length + p, 0)];
  return [row(positions.with(doors.control, doors.position)), row(positions)];
}

function difference(before, after, decimals) {
  if (before.value === null || after.value === null) return "n/a";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const signed = { ...digits, signDisplay: "exceptZero" };
  return (after.value - before.value).toLocaleString("en-US", signed).replace("-", "−");
}

function addSlider(parent, { name, labels }, start, id, choose) {
  const box = add(parent, "div");
  add(box, "label", { textContent: name, htmlFor: id });
  const shown = add(box, "b", { ariaHidden: "true" });
  const slider = add(box, "input", { id, type: "range", max: labels.length - 1, value: start });
  const describe = () => (shown.textContent = slider.ariaValueText = labels[slider.value]);
  describe();
  slider.oninput = () => {
    describe();
    choose(slider.valueAsNumber);
  };
}

function addRadios(parent, { name, labels }, start, id, choose) {
  const box = add(parent, "fieldset");
  add(box, "legend", { textContent: name });
  labels.forEach((text, position) => {
    const label = add(box, "label");
    const radio = add(label, "input", { type: "radio", name: id, checked: position === start });
    radio.onchange = () => choose(position);
    label.append(text);
  });
}

// Left to itself, a browser may restore the controls on going back, but not the results.
const form = add(document.body, "form", { autocomplete: "off", onsubmit: () => false });
controls.forEach((control, number) =>
  (control.slider ? addSlider : addRadios)(form, control, chosen[number], `control-${number}`, (position) => {
    chosen[number] = position;
    fillTable();
    announce();
    plots.forEach(fillChart);
    if (addressed) writeAddress();
  }),
);

const table = add(document.body, "table", { ariaLabel: "Results of the chosen runs" });
const heading = add(add(table, "thead"), "tr");
for (const name of ["Measure", ...systems.map((system) => system.name), "Change"]) {
  add(heading, "th", { textContent: name, scope: "col" });
}
const body = add(table, "tbody");
const status = add(document.body, "p", { role: "status", className: "unseen" });

const charted = measures.some(({ chart }) => chart);
const key = add(charted ? document.body : new DocumentFragment(), "p", { className: "key" });
for (const { name, colour } of systems) {
  const entry = add(key, "span");
  add(entry, "i").style.background = colour;
  entry.append(name);
}
add(key, "span", { textContent: "Each mark is one run. The grey band is your choice." });
const gallery = add(document.body, "div", { className: "charts" });
const boxes = measures.map(({ name, chart }) => {
  if (!chart) return null;
  const figure = add(gallery, "figure");
  add(figure, "figcaption", { textContent: name });
  return add(figure, "div", { role: "img" });
});
add(add(document.body, "p", { className: "download" }), "a", {
  textContent: "Download every run's numbers (CSV)",
  href: URL.createObjectURL(new Blob([csv], { type: "text/csv" })),
  download: "runs.csv",
});

function fillTable() {
  const [before, after] = pairAt(chosen);
  body.replaceChildren();
  measures.forEach(({ name, decimals }, m) => {
    const row = add(body, "tr");
    add(row, "th", { textContent: name, scope: "row" });
    for (const text of [before[m].text, after[m].text, difference(before[m], after[m], decimals)]) {
      add(row, "td", { textContent: text });
    }
  });
}

function announce() {
  const [before, after] = pairAt(chosen);
  const pairs = measures.map(({ name }, m) => `${name}: ${before[m].text}, ${after[m].text}.`);
  status.textContent = `${systems[0].name}, then ${systems[1].name}. ${pairs.join(" ")}`;
}

function fillChart(plot, m) {
  const pairs = along.map((_, position) => pairAt(chosen.with(0, position)));
  const spoken = systems.map(({ name }, s) => {
    plot.get_model_by_name(name).data = { x: along, y: pairs.map((p) => p[s][m].value ?? NaN) };
    return `${name}: ${pairs.map((p) => p[s][m].text).join("; ")}.`;
  });
  plot.get_model_by_name("chosen").location = along[chosen[0]];
  const axis = `${controls[0].name} ${controls[0].labels.join("; ")}`;
  boxes[m].ariaLabel = `${measures[m].name}, for ${axis}. ${spoken.join(" ")}`;
}

// Take the colours of the page around the frame. An editor that walls its frames off shows none.
function followTheme() {
  if (!frameElement) return;
  const { color, fontFamily, colorScheme } = parent.getComputedStyle(frameElement);
  // A frame is transparent only while its colour scheme is that of the page around it.
  Object.assign(document.documentElement.style, { color, fontFamily, colorScheme });
  document.body.style.background = "none";
  for (const plot of plots.filter(Boolean)) {
    const [chart] = plot.roots();
    for (const axis of [...chart.left, ...chart.below]) {
      axis.setv({ major_label_text_color: color, axis_label_text_color: color });
    }
  }
}

fillTable();
followTheme();
if (frameElement) {
  const themes = new MutationObserver(() => requestAnimationFrame(followTheme));
  for (const node of [parent.document.documentElement, parent.document.body]) {
    themes.observe(node, { attributes: true });
  }
  const fit = () => (frameElement.style.height = `${document.body.offsetHeight + 2}px`);
  let drawnWidth; // of a chart
  const chartWidth = () => gallery.firstChild?.offsetWidth;
  new ResizeObserver(() => {
    if (!document.body.classList.contains("printing")) drawnWidth = chartWidth();
    requestAnimationFrame(fit);
  }).observe(document.body);
  // Printing does not wait for Bokeh to redraw, so the style sheet adapts the charts as they are.
  addEventListener("beforeprint", () => {
    const { classList, style } = document.body;
    classList.toggle("drawn-dark", document.documentElement.style.colorScheme === "dark");
    style.setProperty("--drawn-width", `${drawnWidth}px`);
    style.setProperty("--shrink", Math.min(1, chartWidth() / drawnWidth));
    classList.add("printing");
    followTheme();
    fit();
  });
  addEventListener("afterprint", () => document.body.classList.remove("printing"));
}
if (charted) Bokeh.set_log_level("warn");
measures.forEach(async ({ chart }, m) => {
  if (!chart) return;
  const views = await Bokeh.embed.embed_item(chart, boxes[m]);
  plots[m] = [...views][0].model.document;
  fillChart(plots[m], m);
  followTheme();
});
