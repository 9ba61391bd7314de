// Two ways to draw layers in parallel projection. A view has the rows `axes` (right, up, toward),
// `shift` and `zoom`, which take a point in [-1, 1]³ to [-1, 1] across the shorter side.

const VERTEX_SHADER = `#version 300 es
layout(location = 0) in vec3 point;
layout(location = 1) in vec3 normal;
layout(location = 2) in float level;
uniform mat3 axes;
uniform vec2 shift, stretch;
uniform float lift; // toward the viewer, so that lines which lie in a surface stay visible
out vec3 facing;
out float value;
void main() {
  vec3 seen = point * axes;
  gl_Position = vec4((seen.xy + shift) * stretch, -0.5 * (seen.z + lift), 1.0);
  facing = normal * axes;
  value = level;
}`;

const FRAGMENT_SHADER = `#version 300 es
precision highp float;
in vec3 facing;
in float value;
uniform vec4 color;
uniform bool shaded, mapped;
uniform sampler2D colors;
out vec4 pixel;
void main() {
  vec3 own = mapped ? texture(colors, vec2((0.5 + 255.0 * value) / 256.0, 0.5)).rgb : color.rgb;
  float lit = abs(dot(normalize(facing + 1e-6), normalize(vec3(0.25, 0.35, 1.0))));
  float ambient = mapped ? 0.65 : 0.45;
  pixel = vec4(shaded ? own * mix(ambient, 1.0, lit) + 0.08 * pow(lit, 30.0) : own, color.a);
}`;

class WebGlRenderer {
  constructor(gl) {
    this.gl = gl;
    this.uploaded = new Map();
    this.program = gl.createProgram();
    const sources = [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]];
    for (const [kind, source] of sources) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    gl.useProgram(this.program);
    for (const ability of [gl.DEPTH_TEST, gl.BLEND]) gl.enable(ability);
    gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
    gl.depthFunc(gl.LEQUAL);
    gl.clearColor(1, 1, 1, 1);
  }

  bind(target, array) {
    const gl = this.gl, isNew = !this.uploaded.has(array);
    if (isNew) this.uploaded.set(array, gl.createBuffer());
    gl.bindBuffer(target, this.uploaded.get(array));
    if (isNew) gl.bufferData(target, array, gl.STATIC_DRAW);
  }

  attribute(location, array, size, type) {
    if (!array) return this.gl.disableVertexAttribArray(location);
    this.bind(this.gl.ARRAY_BUFFER, array);
    this.gl.enableVertexAttribArray(location);
    this.gl.vertexAttribPointer(location, size, type, true, 0, 0);
  }

  colorMap(colors) {
    const gl = this.gl, isNew = !this.uploaded.has(colors);
    if (isNew) this.uploaded.set(colors, gl.createTexture());
    gl.bindTexture(gl.TEXTURE_2D, this.uploaded.get(colors));
    if (!isNew) return;
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 256, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, colors);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
  }

  draw(context, layers, view, width, height) {
    const gl = this.gl, uniform = (name) => gl.getUniformLocation(this.program, name);
    if (gl.canvas.width !== width || gl.canvas.height !== height) {
      Object.assign(gl.canvas, { width, height });
    }
    gl.viewport(0, 0, width, height);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const scale = view.zoom * Math.min(width, height);
    gl.uniformMatrix3fv(uniform("axes"), false, view.axes.flat());
    gl.uniform2fv(uniform("shift"), view.shift);
    gl.uniform2f(uniform("stretch"), scale / width, scale / height);
    for (const layer of [...layers].sort((a, b) => b.color[3] - a.color[3])) {
      this.attribute(0, layer.points, 3, gl.SHORT);
      this.attribute(1, layer.normals, 3, gl.BYTE);
      this.attribute(2, layer.levels, 1, gl.UNSIGNED_BYTE);
      this.bind(gl.ELEMENT_ARRAY_BUFFER, layer.cells);
      if (layer.levels) this.colorMap(layer.colors);
      gl.uniform4fv(uniform("color"), layer.color);
      gl.uniform1f(uniform("lift"), layer.corners === 2 ? 0.004 / view.zoom : 0);
      gl.uniform1i(uniform("shaded"), !!layer.normals);
      gl.uniform1i(uniform("mapped"), !!layer.levels);
      gl.depthMask(layer.color[3] === 1);
      const type = layer.cells.BYTES_PER_ELEMENT === 2 ? gl.UNSIGNED_SHORT : gl.UNSIGNED_INT;
      gl.drawElements(layer.corners === 2 ? gl.LINES : gl.TRIANGLES, layer.cells.length, type, 0);
    }
    context.drawImage(gl.canvas, 0, 0);
  }
}

// For browsers without WebGL: paints flat cells from the back to the front.
class CanvasRenderer {
  draw(context, layers, view, width, height) {
    const cells = [], scale = (view.zoom * Math.min(width, height)) / 2;
    for (const layer of layers) {
      const seen = [];
      for (let i = 0; i < layer.points.length; i += 3) {
        const [x, y, z] = view.axes.map((axis) => dot(axis, layer.points, i) / 32767);
        seen.push([width / 2 + scale * (x + view.shift[0]), height / 2 - scale * (y + view.shift[1]), z]);
      }
      for (let i = 0; i < layer.cells.length; i += layer.corners) {
        const corners = Array.from(layer.cells.subarray(i, i + layer.corners), (n) => seen[n]);
        const depth = corners[0][2] + corners[1][2] + (layer.corners === 2 ? 0.05 : 0);
        cells.push({ layer, corners, depth, first: layer.cells[i] });
      }
    }
    for (const { layer, corners, first } of cells.sort((a, b) => a.depth - b.depth)) {
      const level = layer.levels && 4 * layer.levels[first];
      const own = layer.levels ? layer.colors.subarray(level, level + 3) : layer.color.map((c) => 255 * c);
      const lit = layer.normals ? 0.6 + (0.4 * Math.abs(dot(view.axes[2], layer.normals, 3 * first))) / 127 : 1;
      const rgb = [0, 1, 2].map((c) => Math.round(lit * own[c]));
      context.fillStyle = context.strokeStyle = `rgba(${rgb}, ${layer.color[3]})`;
      context.beginPath();
      for (const [x, y] of corners) context.lineTo(x, y);
      context.fill();
      if (layer.color[3] === 1) context.stroke();
    }
  }
}

function dot(axis, array, start = 0) {
  return axis[0] * array[start] + axis[1] * array[start + 1] + axis[2] * array[start + 2];
}

function bestRenderer() {
  const gl = document.createElement("canvas").getContext("webgl2", { alpha: false });
  return gl ? new WebGlRenderer(gl) : new CanvasRenderer();
}
