"use strict";
// Names come from users, so they reach the page only as textContent.
const plan = JSON.parse(document.getElementById("plan").textContent);
const [periodBox, demandBox] = ["period", "demand"].map((id) => document.getElementById(id));
const lines = plan.links.map((_, link) => document.querySelector(`#link-${link} path`));
const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 }).format;
const period = () => periodBox.selectedIndex;

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function setTip(element, text) {
  const tip = document.createElementNS(element.namespaceURI, "title");
  tip.textContent = text;
  element.replaceChildren(tip);
}

function showLinks() {
  const t = period();
  const body = document.getElementById("loads");
  const largest = Math.max(...plan.capacity[t]) || 1;
  const order = [...plan.links.keys()].sort((a, b) => plan.capacity[t][b] - plan.capacity[t][a]);
  const digits = Math.min(12, Math.max(0, 3 - Math.floor(Math.log10(largest))));
  const aligned = new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }).format;
  body.replaceChildren();
  for (const link of order) {
    const [name, source, target] = plan.links[link];
    const loads = [plan.nominal, plan.worst_case, plan.capacity].map((rows) => rows[t][link]);
    const [nominal, worst, full] = loads.map((load) => (100 * load) / (loads[2] || Infinity));
    Object.assign(lines[link].style, { stroke: plan.colours[t][link], strokeWidth: plan.widths[t][link] });
    setTip(lines[link], `${name} (${source} – ${target}): at worst ${number(loads[1])} of ${number(loads[2])}`);

    const row = add(body, "tr");
    const cell = add(row, "td", { textContent: name, className: "text" });
    if (!name.includes(source) || !name.includes(target)) add(cell, "span", { textContent: ` ${source} – ${target}`, className: "note" });
    loads.forEach((load) => add(row, "td", { textContent: load && load < 10 ** -digits ? number(load) : aligned(load) }));
    add(row, "td", { textContent: full ? `${worst.toFixed(1)}%` : "–" });
    Object.assign(add(add(row, "td", { className: "bar" }), "div").style, {
      width: `${(100 * loads[2]) / largest}%`,
      background: `linear-gradient(to right, #0072b2 ${nominal}%, #e69f00 0 ${worst}%, #ccc 0)`,
    });
  }
}

function matches(query) {
  const words = query.toLowerCase().split(/\s+/);
  const fits = (demand) => words.every((word) => plan.demands[demand].join(" ").toLowerCase().includes(word));
  return [...plan.demands.keys()].filter(fits);
}

function describe(demand, path) {
  const [name, source] = plan.demands[demand];
  const nodes = [source];
  for (const [, a, b] of path.map((link) => plan.links[link])) nodes.push(nodes.at(-1) === a ? b : a);
  const links = path.map((link) => plan.links[link][0]).join(", ");
  const volume = number(plan.volume[period()][demand]);
  return `In period ${period() + 1}, ${name} carries ${volume} along ${nodes.join(" → ")} (over ${links}).`;
}

function showDemand() {
  const query = demandBox.value.trim();
  const found = matches(query);
  const named = (...parts) => found.find((demand) => parts.map((part) => plan.demands[demand][part]).join(" ").toLowerCase() === query.toLowerCase());
  const exact = found.find((demand) => plan.demands[demand][0] === query) ?? named(0) ?? named(1, 2) ?? named(2, 1);
  const demand = query ? (exact ?? found[0]) : undefined;
  const path = demand === undefined ? null : plan.paths[plan.routing[period()][demand]];
  const offers = document.getElementById("demands");
  offers.replaceChildren();
  for (const other of found.slice(0, 30)) {
    const [value, source, target] = plan.demands[other];
    add(offers, "option", { value, label: `${source} → ${target}` });
  }
  lines.forEach((line, link) => line.classList.toggle("off", path !== null && !path.includes(link)));
  document.getElementById("path").textContent = path ? describe(demand, path) : query && "No demand with traffic matches.";
}

document.querySelectorAll("#nodes use").forEach((dot, node) => setTip(dot, plan.nodes[node]));
periodBox.addEventListener("change", showLinks);
periodBox.addEventListener("change", showDemand);
demandBox.addEventListener("input", showDemand);
showLinks();
showDemand();
const map = document.getElementById("map");
map.scrollLeft = (map.scrollWidth - map.clientWidth) / 2;
