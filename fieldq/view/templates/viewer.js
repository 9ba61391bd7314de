// The 3D view: its tabs, camera, labels and controls. web.py packs the data.

const ARRAY_TYPES = { i1: Int8Array, u1: Uint8Array, i2: Int16Array, u2: Uint16Array, u4: Uint32Array };

async function unpacked(data) {
  const bytes = Uint8Array.from(atob(data.block), (letter) => letter.charCodeAt(0));
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const block = await new Response(stream).arrayBuffer(), arrays = new Map();
  const array = (place) => {
    const [type, offset, length] = place;
    if (!arrays.has(`${place}`)) arrays.set(`${place}`, new ARRAY_TYPES[type](block, offset, length));
    return arrays.get(`${place}`);
  };
  for (const scale of data.scales) scale.colors = array(scale.colors);
  for (const layer of data.layers) {
    for (const key of ["points", "cells", "normals", "levels"]) layer[key] &&= array(layer[key]);
    layer.colors = data.scales[layer.scale]?.colors;
  }
  return data;
}

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function colorBar({ label, colors, ticks }) {
  const bar = element("div", label), stops = [];
  for (let i = 0; i < 256; i += 15) stops.push(`rgb(${colors.subarray(4 * i, 4 * i + 3)})`);
  bar.className = "bar";
  bar.style.backgroundImage = `linear-gradient(to right, ${stops})`;
  for (const [place, text] of ticks) bar.appendChild(element("span", text)).style.left = `${100 * place}%`;
  return bar;
}

function cameraAxes(azimuth, elevation) {
  const [a, e] = [azimuth, elevation].map((angle) => (angle * Math.PI) / 180), { sin, cos } = Math;
  return [
    [-sin(a), cos(a), 0],
    [-sin(e) * cos(a), -sin(e) * sin(a), cos(e)],
    [cos(e) * cos(a), cos(e) * sin(a), sin(e)],
  ];
}

function roundLength(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  const length = [5, 2, 1].find((step) => step * power <= most * 1.0001) * power;
  const [factor, unit] = length >= 1 ? [1, "m"] : length >= 1e-3 ? [1e3, "mm"] : [1e6, "µm"];
  return [length, `${+(length * factor).toPrecision(3)} ${unit}`];
}

// Draws the title, the labels, the coordinate axes and the scale bar, in CSS pixels.
function annotate(context, panel, title, view, width, height) {
  const scale = (view.zoom * Math.min(width, height)) / 2;
  const write = (text, x, y, textAlign = "center") => {
    const room = context.measureText(text).width;
    Object.assign(context, { textAlign, fillStyle: "#ffffffd0" });
    context.fillRect(x - (textAlign === "left" ? 0 : room / 2) - 2, y - 8, room + 4, 15);
    context.fillStyle = "#1c1c1c";
    context.fillText(text, x, y);
  };
  const rule = (x0, y0, x1, y1) => {
    Object.assign(context, { strokeStyle: "#333", lineWidth: 1 });
    context.stroke(new Path2D(`M${x0} ${y0}L${x1} ${y1}`));
  };
  Object.assign(context, { font: "13px system-ui, sans-serif", textBaseline: "middle" });
  write(title, width / 2, 12);
  for (const [text, point] of panel.labels) {
    const [x, y] = [0, 1].map((i) => scale * (dot(view.axes[i], point) + view.shift[i]));
    write(text, width / 2 + x + 8, height / 2 - y - 10, "left");
  }
  if (!panel.metres) return;
  const left = Math.max(0, (width - height) / 2 - 40) + 40, right = width - left + 30, low = height - 36;
  ["x", "y", "z"].forEach((name, i) => {
    const [dx, dy] = [view.axes[0][i], -view.axes[1][i]], beyond = 22 + 8 / Math.max(0.1, Math.hypot(dx, dy));
    rule(left, low, left + 22 * dx, low + 22 * dy);
    write(name, left + beyond * dx, low + beyond * dy);
  });
  const [length, text] = roundLength((100 * panel.metres) / scale), pixels = (length * scale) / panel.metres;
  rule(right - pixels, height - 6.5, right, height - 6.5);
  write(text, right - pixels / 2, height - 16);
}

class Viewer {
  constructor(root, data) {
    Object.assign(this, { root, data, renderer: bestRenderer(), pending: false, timer: null });
    this.canvas = root.querySelector("canvas");
    this.slider = root.querySelector("input");
    this.playButton = root.querySelector(".controls button");
    this.tabs = data.scenes.map((scene, index) => {
      const tab = Object.assign(element("button", scene.name), { role: "tab", onclick: () => this.select(index) });
      return root.querySelector("nav").appendChild(tab);
    });
    root.querySelector("nav").hidden = this.tabs.length < 2;
    this.select(0);
    this.listen();
    this.draw();
  }

  select(index) {
    const scene = (this.scene = this.data.scenes[index]), find = (selector) => this.root.querySelector(selector);
    this.tabs.forEach((tab, i) => tab.setAttribute("aria-selected", i === index));
    find(".bars").replaceChildren(...scene.scales.map((i) => colorBar(this.data.scales[i])));
    find(".caption").textContent = scene.caption;
    find(".controls").hidden = scene.frames < 2;
    Object.assign(this.slider, { max: scene.frames - 1, value: 0 });
    this.play(false);
    this.reset();
  }

  reset() {
    [this.azimuth, this.elevation] = this.scene.camera;
    Object.assign(this, { zoom: 1, shift: [0, 0] });
    this.redraw();
  }

  play(on) {
    clearInterval(this.timer);
    const step = () => {
      this.slider.value = (+this.slider.value % (this.scene.frames - 1)) + 1;
      this.redraw();
    };
    this.timer = on ? setInterval(step, 2400 / this.scene.frames) : null;
    this.playButton.textContent = on ? "Pause" : "Play";
  }

  // dx and dy are in pixels.
  drag(dx, dy, moves) {
    if (moves) {
      const pixel = 2 / (this.zoom * this.canvas.clientHeight);
      this.shift = [this.shift[0] + dx * pixel, this.shift[1] - dy * pixel];
    } else {
      this.azimuth -= 0.4 * dx;
      this.elevation = Math.max(-90, Math.min(90, this.elevation + 0.4 * dy));
    }
    this.redraw();
  }

  magnify(factor) {
    this.zoom = Math.max(0.2, Math.min(100, this.zoom * factor));
    this.redraw();
  }

  listen() {
    const canvas = this.canvas;
    let last = null;
    canvas.onpointerdown = (event) => (last = event);
    addEventListener("pointerup", () => (last = null));
    addEventListener("pointercancel", () => (last = null));
    addEventListener("pointermove", (event) => {
      if (last?.pointerId !== event.pointerId) return;
      this.drag(event.clientX - last.clientX, event.clientY - last.clientY, event.shiftKey);
      last = event;
    });
    const onWheel = (event) => {
      if (!event.ctrlKey && document.activeElement !== canvas) return; // the page scrolls on
      event.preventDefault();
      this.magnify(event.deltaY < 0 ? 1.1 : 1 / 1.1);
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    canvas.onkeydown = (event) => {
      const arrow = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
      const factor = { "+": 1.2, "-": 1 / 1.2 }[event.key];
      if (arrow) this.drag(...arrow, event.shiftKey);
      if (factor) this.magnify(factor);
      return !arrow;
    };
    canvas.ondblclick = () => this.reset();
    this.slider.oninput = () => this.redraw();
    this.playButton.onclick = () => this.play(!this.timer);
    addEventListener("resize", () => this.redraw());
  }

  redraw() {
    if (!this.pending) requestAnimationFrame(() => this.draw());
    this.pending = true;
  }

  draw() {
    const { canvas, scene } = this, context = canvas.getContext("2d"), density = devicePixelRatio;
    const columns = Math.min(2, scene.panels.length), rows = scene.panels.length / columns;
    const width = Math.max(1, Math.floor((canvas.clientWidth * density) / columns));
    const height = Math.max(1, Math.floor((canvas.clientHeight * density) / rows));
    Object.assign(canvas, { width: columns * width, height: rows * height });
    scene.panels.forEach((panel, i) => {
      const frame = panel.frames[this.slider.value], layers = frame.layers.map((n) => this.data.layers[n]);
      const view = {
        axes: cameraAxes(this.azimuth, this.elevation),
        zoom: (0.95 * this.zoom) / panel.halfWidth,
        shift: this.shift.map((x) => x * panel.halfWidth),
      };
      context.save();
      context.translate((i % columns) * width, Math.floor(i / columns) * height);
      context.clip(new Path2D(`M0 0h${width}v${height}H0z`));
      this.renderer.draw(context, layers, view, width, height);
      context.scale(density, density);
      annotate(context, panel, frame.title, view, width / density, height / density);
      context.restore();
    });
    this.pending = false;
    this.root.dataset.camera = `${this.azimuth} ${this.elevation}`;
  }
}

unpacked(JSON.parse(document.getElementById("scenes").textContent)).then(
  (data) => new Viewer(document.getElementById("viewer"), data),
);
