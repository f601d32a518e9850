// Plays the tracks of tracks.py on a canvas over each map, and returns the controls.
// start, end and opening are seconds of the run, and speed is how many of them pass in a second.
// zero is the time of day at second 0. Without it, the clock shows the time since then.
function addPlayer(maps, { player, layers }) {
  const { colours, start, end, speed, opening = start, counted, autoplay, area, zero } = player;
  const RIDER = "#E69F00", REJECTED = "#D55E00", TRAIL_S = 25, FRAME_MS = 40;
  const tracks = player.tracks.map(([layer, label, text, path, packed, changes]) => {
    const steps = unpack(packed);
    let second = 0;
    const loads = steps.map(() => 0);
    for (const [from, load] of changes) loads.fill(load, from);
    return { layer, label, text, loads, points: decode(path), times: steps.map((s) => (second += s)) };
  });
  const slider = Object.assign(element("input", ""), { type: "range", min: start, max: end });
  const button = element("button", "", "Play"), clock = element("output", "");
  slider.ariaLabel = "Second of the run";
  let now = opening, timer = null, onScreen = true;

  // Where a track is at a time, and the index of the next point that it reaches.
  function locate({ times, points }, time) {
    const next = times.findIndex((t) => t > time);
    if (next < 1) return null;
    const part = (time - times[next - 1]) / (times[next] - times[next - 1]);
    return { next, place: points[next - 1].map((from, i) => from + part * (points[next][i] - from)) };
  }

  function paint({ map, canvas }, present) {
    const size = map.getSize(), pen = canvas.getContext("2d"), near = map.getZoom() > 14;
    [canvas.width, canvas.height] = [size.x * devicePixelRatio, size.y * devicePixelRatio];
    canvas.style.width = `${size.x}px`;
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "bold 11px sans-serif", textAlign: "center", lineCap: "round" });
    const corner = map.getPixelBounds().min, pixel = (place) => map.project(place).subtract(corner);
    function stroke(pixels, strokeStyle, lineWidth, globalAlpha = 1) {
      Object.assign(pen, { strokeStyle, lineWidth, globalAlpha }).beginPath();
      for (const { x, y } of pixels) pen.lineTo(x, y);
      pen.stroke();
      pen.globalAlpha = 1;
    }
    function disc({ x, y }, radius, fillStyle, strokeStyle) {
      Object.assign(pen, { fillStyle, strokeStyle, lineWidth: 1 }).beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
    for (const { track, next, place } of present) {
      const at = pixel(place), { layer, points, times, text } = track;
      if (layer === "Taxis") {
        const colour = colours[Math.min(track.loads[next], colours.length - 1)];
        const since = Math.max(times[0], now - TRAIL_S), tail = locate(track, since);
        stroke([tail.place, ...points.slice(tail.next, next), place].map(pixel), colour, 2, 0.4);
        disc(at, text ? 9 : near ? 4.5 : 3, colour, "white");
        pen.fillStyle = "white";
        if (text) pen.fillText(text, at.x, at.y + 4);
      } else if (layer === "Riders") {
        stroke([...points.slice(0, next), place].map(pixel), RIDER, near ? 2.5 : 1.5, 0.8);
        disc(at, near ? 3 : 1.5, RIDER, near ? "#5a3d00" : RIDER);
      } else {
        for (const y of [-5, 5]) stroke([at.add([-5, -y]), at.add([5, y])], REJECTED, 3);
      }
    }
  }

  const screens = maps.map((map) => {
    const canvas = map.createPane("player").appendChild(element("canvas", ""));
    const tooltip = L.tooltip(), edge = { color: "#222", weight: 1, dashArray: "6 6", fill: false };
    if (area) L.rectangle(area, { ...edge, interactive: false }).addTo(map);
    map.on("move moveend overlayadd overlayremove", show);
    map.on("mouseout", () => tooltip.remove());
    map.on("mousemove", ({ containerPoint }) => {
      const close = ({ place }) => map.latLngToContainerPoint(place).distanceTo(containerPoint) < 7;
      const found = present.findLast(close);
      if (!found) return tooltip.remove();
      const { layer, label, loads } = found.track;
      const text = layer === "Taxis" ? `${label}: ${loads[found.next]} aboard` : label;
      tooltip.setLatLng(found.place).setContent(element("span", "", text)).addTo(map);
    });
    return { map, canvas };
  });

  let present = [];
  function show() {
    present = tracks
      .filter(({ layer }) => maps[0].hasLayer(window[layers[layer]]))
      .map((track) => ({ track, ...locate(track, now) }))
      .filter(({ place }) => place);
    for (const screen of screens) paint(screen, present);
    const count = (name) => present.filter(({ track }) => track.layer === name).length;
    const clockAt = (second) => new Date(1000 * second).toISOString().slice(11, 19);
    const time = zero === undefined ? clockAt(now).replace(/^00:0?/, "") : clockAt(zero + now);
    clock.textContent = `${time}, ${count("Taxis")} ${counted ?? "taxis shown"}`;
    slider.value = now;
  }

  function step() {
    if (!onScreen) return;
    now += (speed * FRAME_MS) / 1000;
    if (now > end) now = start;
    show();
  }
  function play(on) {
    clearInterval(timer);
    timer = on ? setInterval(step, FRAME_MS) : null;
    button.textContent = on ? "Pause" : "Play";
  }
  button.onclick = () => play(!timer);
  slider.oninput = () => {
    now = +slider.value;
    play(false);
    show();
  };
  new IntersectionObserver(([seen]) => (onScreen = seen.isIntersecting)).observe(maps[0].getContainer());
  play(autoplay && !matchMedia("(prefers-reduced-motion: reduce)").matches);
  return element("div", "player", button, slider, clock);
}
