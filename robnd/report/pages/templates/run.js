const plan = JSON.parse(document.getElementById("plan").textContent);
const [periodBox, failureBox, demandBox] = ["period", "failure", "demand"].map((id) => document.getElementById(id));
const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 }).format;
const showsAll = () => periodBox.selectedIndex === 0;
const period = () => (showsAll() ? plan.periods.length : periodBox.selectedIndex) - 1;
const failure = () => plan.failures[failureBox.selectedIndex - 1];

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Nominal load, worst case and capacity.
function loadsOf(link, state, t = period()) {
  const loads = [plan.nominal, plan.worst_case, plan.capacity].map((rows) => rows[t][link]);
  const changed = state?.down.includes(link) ? [0, 0] : state?.loads[link];
  return changed ? [...changed, loads[2]] : loads;
}

// The worst case in the link's worst failure, or without one if that is higher.
const peakOf = (link, t) => Math.max(plan.worst_case[t][link], plan.failure_load?.[t][link] ?? 0);

// Of the periods that are shown, the last in which the link is fullest.
function fullestPeriod(link) {
  const share = (t) => peakOf(link, t) / (plan.capacity[t][link] || Infinity);
  return showsAll() ? [...plan.periods.keys()].reduce((best, t) => (share(t) >= share(best) - 1e-6 ? t : best)) : period();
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
  const told = (demands, verb) => `${demands.length} ${demands.length === 1 ? "demand" : "demands"} ${verb} (a volume of ${number(demands.reduce((sum, demand) => sum + volume[demand], 0))}${plan.units.traffic})`;
  document.getElementById("outage").textContent =
    `With ${state.name} down (dashed red) in ${plan.periods.at(-1)}: ${told(moved, "moved")}, ${state.lost.length ? told(state.lost, "lost") : "and none lost"}.`;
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
    const when = fullestPeriod(link);
    const [usual, worstCase, capacity] = loadsOf(link, failure(), when);
    const loads = [usual, failure() ? worstCase : peakOf(link, when), capacity];
    const isDown = failure()?.down.includes(link) ?? false;
    const [nominal, worst, full, unfailed] = [...loads, worstCase].map((load) => (100 * load) / (loads[2] || Infinity));
    const row = add(body, "tr");
    const cell = add(row, "td", { textContent: name, className: "text" });
    if (!name.includes(source) || !name.includes(target)) add(cell, "span", { textContent: ` ${source} – ${target}`, className: "note" });
    loads.forEach((load) => add(row, "td", { textContent: load && load < 10 ** -digits ? number(load) : aligned(load) }));
    add(row, "td", { textContent: isDown ? "down" : full ? `${worst.toFixed(1)}%` : "–" });
    Object.assign(add(add(row, "td", { className: "bar" }), "div").style, {
      width: `${(100 * loads[2]) / largest}%`,
      background: `linear-gradient(to right, #0072b2 ${nominal}%, #e69f00 0 ${unfailed}%, #cc79a7 0 ${worst}%, #ccc 0)`,
    });
    const cause = loads[1] > worstCase ? `, if ${plan.worst_failure[when][link]} fails` : "";
    add(row, "td", { textContent: loads[1] ? `in ${plan.periods[when]}${cause}` : "", className: "text" });
  }
}

function matches(query) {
  const words = query.toLowerCase().split(/\s+/);
  const fits = (demand) => words.every((word) => plan.demands[demand].join(" ").toLowerCase().includes(word));
  return [...plan.demands.keys()].filter(fits);
}

// The nodes and the names of the links, in the order in which they are reached from the source.
function walk(demand, path) {
  const nodes = new Set([plan.demands[demand][1]]);
  const links = new Set();
  for (const node of nodes) {
    for (const [name, a, b] of path.map((link) => plan.links[link])) {
      if (a !== node && b !== node) continue;
      nodes.add(a).add(b);
      links.add(name);
    }
  }
  return { nodes: [...nodes], links: [...links] };
}

function sites(demand, path) {
  const { nodes, links } = walk(demand, path);
  return plan.has_paths ? nodes.join(" → ") : links.join(", ");
}

function describe(demand, path) {
  const unit = plan.units[plan.measure] ?? "";
  const delay = (links) => number(links.reduce((sum, link) => sum + plan.delays[link], 0)) + unit;
  const links = walk(demand, path).links.join(", ");
  const volume = number(plan.volume[period()][demand]) + plan.units.traffic;
  if (!plan.has_paths) return `In ${plan.periods[period()]}, ${plan.demands[demand][0]} carries ${volume} over its shortest paths, which take ${links}.`;
  const backups = (plan.backups[period()][demand] ?? []).map((backup) => ` Backup: ${sites(demand, plan.paths[backup])} (${plan.measure} ${delay(plan.paths[backup])}).`);
  return `In ${plan.periods[period()]}, ${plan.demands[demand][0]} carries ${volume} along ${sites(demand, path)} (over ${links}). Its ${plan.measure} is ${delay(path)}, and the least possible ${number(plan.least[demand])}${unit}.${backups.join("")}`;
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
  const backups = failure() ? [] : (plan.backups[period()][demand] ?? []).map((backup) => plan.paths[backup]);
  drawPaths(failure()?.lost.includes(demand) ? null : path, backups);
  document.getElementById("path").textContent = failure()?.lost.includes(demand)
    ? `${plan.demands[demand][0]} is lost in this failure.`
    : path ? describe(demand, path) : query && "No demand with traffic matches.";
}
