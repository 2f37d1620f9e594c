"use strict";
// Names come from users, so they reach the page only as textContent.
const plan = JSON.parse(document.getElementById("plan").textContent);
const [periodBox, failureBox, demandBox] = ["period", "failure", "demand"].map((id) => document.getElementById(id));
const lines = plan.links.map((_, link) => document.querySelector(`#link-${link} path`));
const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 }).format;
const period = () => periodBox.selectedIndex;
const failure = () => plan.failures[failureBox.selectedIndex - 1];

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function setTip(element, text) {
  const tip = document.createElementNS(element.namespaceURI, "title");
  tip.textContent = text;
  element.replaceChildren(tip);
}

function colourOf(utilisation) {
  const [lowest, colours] = plan.scale;
  const place = Math.max(0, (utilisation - lowest) / (1 - lowest));
  return utilisation > 1.000001 ? "#e69f00" : colours[Math.round(Math.min(1, place) * (colours.length - 1))];
}

function showFailure() {
  const state = failure();
  const body = document.getElementById("moved");
  document.getElementById("hit").hidden = !state;
  document.getElementById("outage").textContent = "";
  body.replaceChildren();
  if (!state) return;
  const volume = plan.volume[period()];
  const moved = Object.keys(state.moved);
  const told = (demands, verb) => `${demands.length} ${demands.length === 1 ? "demand" : "demands"} ${verb} (a volume of ${number(demands.reduce((sum, demand) => sum + volume[demand], 0))})`;
  document.getElementById("outage").textContent =
    `With ${state.name} down (dashed red) in the last period: ${told(moved, "moved")}, ${state.lost.length ? told(state.lost, "lost") : "and none lost"}.`;
  for (const demand of [...state.lost, ...moved.sort((a, b) => volume[b] - volume[a])]) {
    const row = add(body, "tr");
    add(row, "td", { textContent: plan.demands[demand][0], className: "text" });
    add(row, "td", { textContent: number(volume[demand]) });
    add(row, "td", { textContent: demand in state.moved ? sites(demand, state.moved[demand]) : "lost", className: "text" });
  }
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
    const isDown = failure()?.down.includes(link) ?? false;
    const changed = isDown ? [0, 0] : failure()?.loads[link];
    if (changed) loads.splice(0, 2, ...changed);
    const [nominal, worst, full] = loads.map((load) => (100 * load) / (loads[2] || Infinity));
    Object.assign(lines[link].style, { stroke: changed && full ? colourOf(worst / 100) : plan.colours[t][link], strokeWidth: plan.widths[t][link] });
    lines[link].classList.toggle("down", isDown);
    setTip(lines[link], `${name} (${source} – ${target}): at worst ${number(loads[1])} of ${number(loads[2])}`);

    const row = add(body, "tr");
    const cell = add(row, "td", { textContent: name, className: "text" });
    if (!name.includes(source) || !name.includes(target)) add(cell, "span", { textContent: ` ${source} – ${target}`, className: "note" });
    loads.forEach((load) => add(row, "td", { textContent: load && load < 10 ** -digits ? number(load) : aligned(load) }));
    add(row, "td", { textContent: isDown ? "down" : full ? `${worst.toFixed(1)}%` : "–" });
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

function sites(demand, path) {
  const nodes = [plan.demands[demand][1]];
  for (const [, a, b] of path.map((link) => plan.links[link])) nodes.push(nodes.at(-1) === a ? b : a);
  return nodes.join(" → ");
}

function describe(demand, path) {
  const delay = (links) => number(links.reduce((sum, link) => sum + plan.delays[link], 0));
  const links = path.map((link) => plan.links[link][0]).join(", ");
  const volume = number(plan.volume[period()][demand]);
  const backups = (plan.backups[period()][demand] ?? []).map((its) => ` Backup: ${sites(demand, plan.paths[its])} (${plan.measure} ${delay(plan.paths[its])}).`);
  return `In period ${period() + 1}, ${plan.demands[demand][0]} carries ${volume} along ${sites(demand, path)} (over ${links}). Its ${plan.measure} is ${delay(path)}, and the least possible ${number(plan.least[demand])}.${backups.join("")}`;
}

function showDemand() {
  const query = demandBox.value.trim();
  const found = matches(query);
  const named = (...parts) => found.find((demand) => parts.map((part) => plan.demands[demand][part]).join(" ").toLowerCase() === query.toLowerCase());
  const exact = found.find((demand) => plan.demands[demand][0] === query) ?? named(0) ?? named(1, 2) ?? named(2, 1);
  const demand = query ? (exact ?? found[0]) : undefined;
  const path = demand === undefined ? null : (failure()?.moved[demand] ?? plan.paths[plan.routing[period()][demand]]);
  const offers = document.getElementById("demands");
  offers.replaceChildren();
  for (const other of found.slice(0, 30)) {
    const [value, source, target] = plan.demands[other];
    add(offers, "option", { value, label: `${source} → ${target}` });
  }
  lines.forEach((line, link) => line.classList.toggle("off", path !== null && !path.includes(link)));
  document.getElementById("path").textContent = failure()?.lost.includes(demand)
    ? `${plan.demands[demand][0]} is lost in this failure.`
    : path ? describe(demand, path) : query && "No demand with traffic matches.";
}

document.querySelectorAll("#nodes use").forEach((dot, node) => setTip(dot, plan.nodes[node]));
const showAll = () => [showLinks, showFailure, showDemand].forEach((show) => show());
periodBox.addEventListener("change", () => {
  failureBox.selectedIndex = 0; // failures are worked out for the last period
  showAll();
});
failureBox.addEventListener("change", () => {
  if (failure()) periodBox.selectedIndex = periodBox.length - 1;
  showAll();
});
demandBox.addEventListener("input", showDemand);
showAll();
const map = document.getElementById("map");
map.scrollLeft = (map.scrollWidth - map.clientWidth) / 2;
