const check = JSON.parse(document.getElementById("check").textContent);
const [periodBox, failureBox] = ["period", "failure"].map((id) => document.getElementById(id));
const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 }).format;

function showMap() {
  const period = periodBox.selectedIndex;
  const chosen = check.states[failureBox.selectedIndex - 1];
  const overfull = check.links.filter(([name, source, target], link) => {
    const state = chosen?.state ?? check.worst.state[period][link];
    const [load, capacity] = [(chosen ?? check.worst).loads[period][link], check.capacity[period][link]];
    const full = load && load / (capacity * check.allowed[state]);
    const overflows = full > 1.00001;
    const line = linkLine(link);
    const shade = check.scale[Math.round(Math.min(full, 1) * (check.scale.length - 1))];
    Object.assign(line.style, { stroke: overflows ? OVERFULL : load ? shade : PALE, strokeWidth: Math.max(check.widths[period][link], 2 * overflows) });
    line.classList.toggle("unbuilt", !capacity && !overflows);
    line.classList.toggle("down", chosen?.down.includes(link) ?? false);
    setTip(line, `${name} (${source} – ${target}): ${number(load)} of ${`${number(capacity)} ${check.unit}`.trim()}${state ? `, if ${check.names[state]} fails` : ""}.`);
    return overflows;
  });
  const where = chosen?.state ? `with ${check.names[chosen.state]} down (dashed red)` : chosen || check.names.length === 1 ? "with nothing down" : `in ${overfull.length ? "some" : "any"} failure`;
  const count = ["no link overflows", "1 link overflows"][overfull.length] ?? `${overfull.length} links overflow`;
  document.getElementById("outage").textContent = `In ${check.periods[period]}, ${count} ${where}.`;
}

for (const box of [periodBox, failureBox]) box.addEventListener("change", showMap);
prepareMap(check.nodes, check.scale);
showMap();
