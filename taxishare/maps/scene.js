// What folium lacks: streets with no tiles, a title, a legend and a close-up. The scene comes
// from canvas.py. Its words go in through textContent, and so stay text.

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// Leaflet 1.9.3 asks each feature with a tooltip for its element, and a MultiPoint has none.
L.FeatureGroup.prototype.getElement ??= () => undefined;

// OpenStreetMap refuses tiles to a page that sends no Referer, as one opened from a file does.
L.Control.Layers.addInitHook(function () {
  if (/^https?:/.test(document.baseURI)) return;
  this._layers = this._layers.filter(({ layer }) => !layer.options.needsReferer);
});

// The reverse of `pack`, `encode` and `encode_lines` in geometry.py.
function unpack(text) {
  const numbers = [];
  for (let i = 0, number = 0, shift = 0; i < text.length; i++) {
    const bits = text.charCodeAt(i) - 63;
    number |= (bits & 31) << shift;
    shift += 5;
    if (bits >= 32) continue;
    numbers.push(number & 1 ? ~(number >> 1) : number >> 1);
    number = shift = 0;
  }
  return numbers;
}

function decode(text) {
  const steps = unpack(text), points = [];
  for (let i = 0, lat = 0, lon = 0; i < steps.length; i += 2) {
    points.push([(lat += steps[i]) / 1e5, (lon += steps[i + 1]) / 1e5]);
  }
  return points;
}

function decodeLines([text, counts]) {
  const points = decode(text);
  let end = 0;
  return unpack(counts).map((count) => points.slice(end, (end += count)));
}

function legendOf(rows) {
  return rows.map(([symbol, colour, text]) => {
    const icon = element("i", symbol);
    icon.style.color = colour;
    return element("span", "", icon, text);
  });
}

function drawBackground(map, scene) {
  const DETAIL_ZOOM = scene.crowded ? 15.5 : 14.5;
  map.createPane("streets").style.zIndex = 150; // under the tiles, if they are switched on
  const under = { interactive: false, pane: "streets" };
  const water = { ...under, stroke: false, fillColor: "#d3e6f2", fillOpacity: 1 };
  for (const rings of scene.water) L.polygon(decodeLines(rings), water).addTo(map);
  const streets = L.polyline(decodeLines(scene.streets), { ...under, color: "#d2d2d2" }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  map.setMinZoom(3).setMaxZoom(19);
  map.on("zoomend viewreset", () => {
    const { classList } = map.getContainer();
    classList.toggle("distant", map.getZoom() < DETAIL_ZOOM && !!(scene.crowded || scene.closeUp));
    classList.toggle("crowded", !!scene.crowded);
    streets.setStyle({ weight: Math.max(0.5, 0.6 * (map.getZoom() - 12)) });
  });
  keepLabelsApart(map, scene.names);
}

// A second map that copies the layers of the first, and follows its layer control.
function addCloseUp(map, scene, container) {
  const options = { preferCanvas: true, zoomSnap: 0.1, scrollWheelZoom: false };
  const near = L.map(container, { ...options, zoomControl: false, attributionControl: false });
  near.setView(scene.closeUp[0], 16);
  container.append(element("div", "caption", "Close-up of the box"));
  const copies = L.layerGroup().addTo(near);
  function copyLayers() {
    copies.clearLayers();
    for (const name of Object.values(scene.layers)) {
      if (map.hasLayer(window[name])) window[name].eachLayer(copy);
    }
    near.fire("moveend");
  }
  function copy(layer) {
    if (layer.eachLayer) return layer.eachLayer(copy);
    const twin = new layer.constructor(layer.getLatLngs?.() ?? layer.getLatLng(), layer.options);
    const label = layer.feature?.properties.label; // already escaped
    copies.addLayer(label ? twin.bindTooltip(label, { sticky: true }) : twin);
  }
  const outline = { color: "#222", weight: 1.5, fill: false, interactive: false };
  const box = L.rectangle(scene.closeUp, outline).addTo(map);
  near.on("moveend", () => box.setBounds(near.getBounds()));
  map.on("overlayadd overlayremove", copyLayers);
  copyLayers();
  return near;
}

function drawScene(map, scene) {
  const container = map.getContainer();
  const views = element("div", "views"), frame = element("div", "frame");
  const heading = element("div", "heading"), footer = element("div", "footer");
  if (scene.title) heading.append(element("div", "title", scene.title));
  if (scene.legend.length) footer.append(element("div", "legend", ...legendOf(scene.legend)));
  for (const [title, legend] of scene.others ?? []) {
    if (title) heading.append(element("div", "spacer", title));
    if (legend.length) footer.append(element("div", "spacer", ...legendOf(legend)));
  }
  container.replaceWith(frame);
  views.append(container);
  frame.append(heading, views, footer);
  map.attributionControl.setPrefix("Leaflet").addAttribution("© OpenStreetMap contributors");

  const shown = [[map, scene.view]];
  if (scene.closeUp) {
    const pane = views.appendChild(element("div", "close-up"));
    shown.push([addCloseUp(map, scene, pane), scene.closeUp]);
  }
  if (scene.player) views.before(addPlayer(shown.map(([view]) => view), scene));
  for (const [view, bounds] of shown) {
    drawBackground(view, scene);
    showOneTooltipAtATime(view);
    openOn(view, bounds);
    waitToBeChosen(view);
  }
}
