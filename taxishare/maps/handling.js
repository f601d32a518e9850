// How a reader handles a map: choosing it, finding the first view again, and reading tooltips.

function addButton(map, text, onclick) {
  const button = Object.assign(element("button", "action", text), { onclick, hidden: true });
  L.DomEvent.disableClickPropagation(button);
  Object.assign(L.control({ position: "topleft" }), { onAdd: () => button }).addTo(map);
  return button;
}

// A swipe or the wheel scrolls the page, until a tap or a click chooses the map.
function waitToBeChosen(map) {
  const container = map.getContainer(), hint = container.appendChild(element("div", "hint"));
  const done = addButton(map, "Scroll the page", () => choose(false));
  let byMouse = false;
  function choose(chosen) {
    for (const handler of [map.dragging, map.scrollWheelZoom]) handler[chosen ? "enable" : "disable"]();
    done.hidden = !chosen || byMouse;
    hint.hidden = chosen;
  }
  function advise(text) {
    hint.textContent = text;
    hint.animate({ opacity: [1, 1, 0] }, 1500);
  }
  function press({ pointerType }) {
    byMouse = pointerType === "mouse";
    if (byMouse) choose(true); // before Leaflet hears the press, so that it can begin a drag
  }
  const early = { capture: true, passive: true };
  container.addEventListener("pointerdown", press, early);
  // Leaflet would take the focus too, but make the page jump.
  container.addEventListener("mousedown", () => container.focus({ preventScroll: true }), early);
  container.addEventListener("wheel", () => advise("Click the map to zoom it"), early);
  container.addEventListener("touchmove", () => advise("Tap the map to move it"), early);
  container.addEventListener("pointerleave", ({ buttons }) => byMouse && !buttons && choose(false));
  map.on("click", () => choose(true));
  addEventListener("blur", () => choose(false));
  new IntersectionObserver(([seen]) => seen.isIntersecting || choose(false)).observe(container);
  choose(false);
}

// The first view fills the map at any size. A view that the reader chose stays as it is.
function openOn(map, bounds) {
  const reset = addButton(map, "Reset view", showFirstView);
  function showFirstView() {
    if (map.getSize().x > 0) map.fitBounds(bounds, { padding: [26, 26], animate: false });
    reset.hidden = true;
  }
  function resize() {
    map.invalidateSize();
    if (reset.hidden) showFirstView();
  }
  map.on("movestart", () => (reset.hidden = false));
  new ResizeObserver(resize).observe(map.getContainer());
  addEventListener("beforeprint", () => {
    resize(); // no observer is called while a page is being printed
    // Chromium may print a canvas blank, unless reading a pixel has made it a bitmap.
    for (const canvas of map.getContainer().querySelectorAll("canvas")) {
      canvas.getContext("2d").getImageData(0, 0, 1, 1);
    }
  });
  resize();
}

// Inside the map, a tooltip would be cut off at the edge and covered by the controls.
L.Tooltip.addInitHook(function () {
  if (this.options.permanent) return;
  this.options.pane = document.body;
  this._setPosition = (point) => {
    const GAP = 14, within = (value, most) => Math.max(2, Math.min(value, most - 2));
    const { left, top } = this._map.getContainer().getBoundingClientRect();
    const { x, y } = this._map.layerPointToContainerPoint(point).add([left, top]);
    const { offsetWidth: width, offsetHeight: height, style } = this._container;
    const above = y - GAP - height;
    style.left = `${within(x - width / 2, innerWidth - width)}px`;
    style.top = `${within(above > 0 ? above : y + GAP, innerHeight - height)}px`;
  };
});

function showOneTooltipAtATime(map) {
  let open = null;
  map.on("tooltipopen", ({ tooltip }) => {
    if (tooltip === open || tooltip.options.permanent) return;
    open?.close();
    open = tooltip;
  });
  map.on("movestart", () => open?.close());
}
