// The map's colours and the paths drawn on it. This part also wires up the page.
const colourBox = document.getElementById("colour");
const lines = plan.links.map((_, link) => linkLine(link));
const overlay = document.createElementNS(lines[0].namespaceURI, "g");

function failureLoad(link) {
  if (failure()) return loadsOf(link, failure())[1];
  return plan.failure_load ? peakOf(link, fullestPeriod(link)) : Math.max(...plan.failures.map((state) => loadsOf(link, state)[1]));
}

// What each link is coloured by. A load is a share of the capacity.
function colouring() {
  const share = (load) => plan.links.map((_, link) => load(link) / (plan.capacity[fullestPeriod(link)][link] || Infinity));
  const loads = (link) => loadsOf(link, failure(), fullestPeriod(link));
  const spent = showsAll() ? plan.spent.reduce((sums, own) => sums.map((sum, link) => sum + own[link])) : plan.spent[period()];
  const when = showsAll() && plan.periods.length > 1 ? `from ${plan.periods[0]} to ${plan.periods.at(-1)}` : `in ${plan.periods[period()]}`;
  return {
    spent: () => [`Spent ${when} (grey is nothing):`, spent],
    nominal: () => ["Nominal load, of the capacity:", share((link) => loads(link)[0])],
    worst: () => ["Worst-case load, of the capacity:", share((link) => loads(link)[1])],
    failure: () => [`Worst-case load ${failure() ? "in this failure" : "in each link's worst failure"} (orange overflows):`, share(failureLoad)],
  }[colourBox.value]();
}

function showMap() {
  const [meaning, values] = colouring();
  const isMoney = colourBox.value === "spent";
  const isShown = (value) => value > 0 && (isMoney || value <= 1.000001);
  const shown = values.filter(isShown);
  const most = Math.max(0, ...shown);
  const least = Math.min(...shown) < most ? Math.min(...shown) : 0;
  const told = (value) => (isMoney ? number(value >= 1000 ? Math.round(value) : value) + plan.units.money : `${(100 * value).toFixed(1)}%`);
  plan.links.forEach(([name, source, target], link) => {
    const value = values[link];
    const [, worstCase, capacity] = loadsOf(link, failure());
    const worst = failure() ? worstCase : peakOf(link, period());
    const shade = plan.scale[Math.round(((value - least) / (most - least)) * (plan.scale.length - 1))];
    Object.assign(lines[link].style, { stroke: isShown(value) ? shade : value ? OVERFULL : PALE, strokeWidth: plan.widths[period()][link] });
    lines[link].classList.toggle("unbuilt", !capacity);
    lines[link].classList.toggle("down", failure()?.down.includes(link) ?? false);
    setTip(lines[link], `${name} (${source} – ${target}): ${told(value)}. At worst ${number(worst)} of ${number(capacity)}${plan.units.traffic} in ${plan.periods[period()]}.`);
  });
  const legend = { meaning, least: told(least), most: told(most) };
  for (const id in legend) document.getElementById(id).textContent = legend[id];
}

function drawPaths(path, backups) {
  const drawn = (className) => (link) => {
    const line = document.createElementNS(overlay.namespaceURI, "path");
    line.setAttribute("d", lines[link].getAttribute("d"));
    line.setAttribute("class", className);
    return line;
  };
  overlay.replaceChildren(...(path ?? []).map(drawn("working")), ...backups.flat().map(drawn("backup")));
  lines.forEach((line) => line.classList.toggle("off", path !== null));
}

const showAll = () => [showMap, showLinks, showFailure, showDemand].forEach((show) => show());
const toLastPeriod = () => (periodBox.selectedIndex = periodBox.length - 1); // which the failures are of
periodBox.addEventListener("change", () => {
  failureBox.selectedIndex = 0;
  if (colourBox.value === "failure" && !plan.failure_load) colourBox.value = "worst";
  showAll();
});
failureBox.addEventListener("change", () => {
  if (failure()) {
    toLastPeriod();
    colourBox.value = "failure";
  }
  showAll();
});
colourBox.addEventListener("change", () => {
  if (colourBox.value === "failure" && !plan.failure_load) toLastPeriod();
  showAll();
});
demandBox.addEventListener("input", showDemand);

lines.at(-1).parentNode.after(overlay);
prepareMap(plan.nodes, plan.scale);
showAll();
