"use strict";
// What the maps share. Names come from users, so they reach a page only as textContent.
const [PALE, OVERFULL] = ["#ccc", "#e69f00"];
const linkLine = (link) => document.querySelector(`#link-${link} path`);

function setTip(element, text) {
  const tip = document.createElementNS(element.namespaceURI, "title");
  tip.textContent = text;
  element.replaceChildren(tip);
}

function prepareMap(nodes, scale) {
  const dots = document.querySelectorAll("#nodes use");
  nodes.forEach((name, node) => dots[node] && setTip(dots[node], name));
  if (scale) document.getElementById("ramp").style.background = `linear-gradient(to right, ${scale})`;
  const map = document.getElementById("map");
  map.scrollLeft = (map.scrollWidth - map.clientWidth) / 2;
}
