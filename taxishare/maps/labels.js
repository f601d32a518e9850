// Moves each marker off the others and off the walks, then writes place names where there is room.
function keepLabelsApart(map, names) {
  const STEPS_ASIDE = [[0, 0]];
  for (const pixels of [22, 34, 48, 64]) {
    for (let turn = 0; turn < 12; turn++) {
      const angle = (turn * Math.PI) / 6;
      STEPS_ASIDE.push([pixels * Math.sin(angle), -pixels * Math.cos(angle)]);
    }
  }
  const written = L.layerGroup().addTo(map);
  map.createPane("names").style.zIndex = 630; // above moving taxis, below tooltips

  // A box is its middle and half its width and height, in pixels.
  const overlap = (a, b) => Math.abs(a.x - b.x) < a.w + b.w && Math.abs(a.y - b.y) < a.h + b.h;
  const pixel = (place) => map.latLngToContainerPoint(place);
  function inView({ x, y, w, h }) {
    const size = map.getSize();
    return x >= w && y >= h && x + w <= size.x && y + h <= size.y;
  }

  function boxesAlong(line) {
    const points = line.getLatLngs().map(pixel);
    return points.slice(1).flatMap((to, i) => {
      const from = points[i], count = Math.min(60, Math.ceil(from.distanceTo(to) / 8));
      return Array.from({ length: count + 1 }, (_, n) => {
        const { x, y } = from.add(to.subtract(from).multiplyBy(n / (count || 1)));
        return { x, y, w: 2, h: 2 };
      }).filter(inView);
    });
  }

  function boxesOfControls() {
    const frame = map.getContainer().getBoundingClientRect();
    return [...map.getContainer().querySelectorAll(".leaflet-control, .caption")].map((control) => {
      const { left, top, width, height } = control.getBoundingClientRect();
      const [w, h] = [width / 2, height / 2];
      return { x: left - frame.left + w, y: top - frame.top + h, w, h };
    });
  }

  function placeMarkers(markers, walks, taken) {
    const measured = markers
      .map(([at, badge]) => [at, badge, badge.offsetWidth / 2 + 1, badge.offsetHeight / 2 + 1])
      .filter(([, , w]) => w > 1);
    for (const [at, badge, w, h] of measured) {
      // No marker may cover the place to which another points.
      const hidden = [...walks, ...measured.filter((m) => m[1] !== badge).map(([p]) => ({ ...p, w: 3, h: 3 }))];
      const boxes = STEPS_ASIDE.map(([x, y]) => ({ x: at.x + x, y: at.y + y, w, h }));
      const free = boxes.filter((box) => inView(box) && !taken.some((b) => overlap(box, b)));
      const box = free.find((box) => !hidden.some((b) => overlap(box, b))) ?? free[0] ?? boxes[0];
      const [x, y] = [box.x - at.x, box.y - at.y];
      Object.assign(badge.style, { left: `${x}px`, top: `${y}px` });
      const pointer = { width: `${Math.hypot(x, y)}px`, rotate: `${Math.atan2(y, x)}rad` };
      Object.assign(badge.previousSibling.style, pointer);
      taken.push(box);
    }
  }

  function writeNames(taken) {
    written.clearLayers();
    for (const [kind, name, places] of names) {
      const lines = name.replaceAll("/", "/ ").match(/\S.{0,13}(?=\s|$)|\S+/g) ?? [];
      const w = 3.1 * Math.max(...lines.map((line) => line.length)), h = 6.5 * lines.length;
      for (const place of places) {
        const box = { ...pixel(place), w, h };
        if (!inView(box) || taken.some((other) => overlap(box, other))) continue;
        const html = element("div", kind, lines.join("\n"));
        const icon = L.divIcon({ className: "name", html, iconSize: [0, 0] });
        L.marker(place, { icon, pane: "names", interactive: false, keyboard: false }).addTo(written);
        taken.push({ ...box, w: w + 14, h: h + 16 });
        break;
      }
    }
  }

  map.on("moveend overlayadd overlayremove", () => {
    const markers = [], walks = [], lines = [], taken = boxesOfControls();
    map.eachLayer((layer) => {
      const badge = layer instanceof L.Marker && layer.getElement()?.querySelector(".stop b");
      const at = badge && pixel(layer.getLatLng());
      if (badge && inView({ ...at, w: 0, h: 0 })) markers.push([at, badge]);
      const radius = layer instanceof L.CircleMarker ? layer.options.radius : 0;
      if (radius >= 4) lines.push({ ...pixel(layer.getLatLng()), w: radius, h: radius });
      if (layer.options.walk) walks.push(...boxesAlong(layer));
      else if (layer instanceof L.Polyline && !layer.options.fill && layer.options.weight > 2) {
        if (layer.options.pane !== "streets") lines.push(...boxesAlong(layer));
      }
    });
    placeMarkers(markers, walks, taken);
    writeNames([...taken, ...walks, ...lines]);
  });
}
