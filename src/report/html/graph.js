// The wait-for graph: threads and what they wait for, placed round an ellipse so that a cycle looks like one.

const NODE_HEIGHT = 30;
const LONGEST_LABEL = 26;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// The nodes come in the order of a walk along the edges.
function waitForGraph(blocked) {
  const nodes = new Map();
  const edges = [];
  const node = (kind, name) => {
    const key = (kind === "object" ? "object " : "thread ") + name;
    if (!nodes.has(key)) nodes.set(key, { kind, name });
    return nodes.get(key);
  };
  const connect = (from, to, label) => {
    if (!edges.some(edge => edge.from === from && edge.to === to)) edges.push({ from, to, label });
  };
  const stuckThreads = new Map(blocked.map(stuck => [stuck.thread, stuck]));
  const visit = name => {
    if (nodes.has("thread " + name)) return node("thread", name);
    const stuck = stuckThreads.get(name);
    const thread = node(stuck ? "blocked" : "thread", name);
    if (stuck?.joins) {
      connect(thread, visit(stuck.object), "joins");
    } else if (stuck) {
      const object = node("object", stuck.object);
      connect(thread, object, "waits for");
      for (const other of stuck.waitsFor) connect(object, visit(other), stuck.locks ? "held by" : "needs");
    }
    return thread;
  };
  for (const stuck of blocked) visit(stuck.thread);
  return { nodes: [...nodes.values()], edges };
}

// Where the line from a node's centre towards another leaves its box.
function border(node, towards) {
  const [dx, dy] = [towards.x - node.x, towards.y - node.y];
  const share = Math.min((node.width / 2 + 4) / Math.abs(dx), (NODE_HEIGHT / 2 + 4) / Math.abs(dy));
  return { x: node.x + dx * share, y: node.y + dy * share };
}

function drawEdge({ from, to, label }, edges) {
  if (from === to) return shape("text", { x: from.x, y: from.y + NODE_HEIGHT }, `${label} itself`);
  const [start, end] = [border(from, to), border(to, from)];
  // Two edges between the same nodes run side by side.
  const twoWay = edges.some(other => other.from === to && other.to === from);
  const shift = twoWay ? 9 / Math.hypot(end.x - start.x, end.y - start.y) : 0;
  const [dx, dy] = [(end.y - start.y) * shift, (start.x - end.x) * shift];
  const along = twoWay ? 0.35 : 0.5;
  const [x, y] = [start.x + (end.x - start.x) * along + dx, start.y + (end.y - start.y) * along + dy];
  const line = shape("line", { x1: start.x + dx, y1: start.y + dy, x2: end.x + dx, y2: end.y + dy });
  return shape("g", { class: "edge" }, line, shape("text", { x, y }, label));
}

function drawNode({ kind, name, label, x, y, width }) {
  const rx = kind === "object" ? 3 : NODE_HEIGHT / 2;
  const box = shape("rect", { x: x - width / 2, y: y - NODE_HEIGHT / 2, width, height: NODE_HEIGHT, rx });
  return shape("g", { class: kind }, shape("title", {}, name), box, shape("text", { x, y }, label));
}

function drawGraph(blocked) {
  const { nodes, edges } = waitForGraph(blocked);
  const [radiusX, radiusY] = [Math.max(180, nodes.length * 28), Math.max(90, nodes.length * 17)];
  nodes.forEach((node, index) => {
    const angle = Math.PI * (1 + 2 * index / nodes.length);
    node.label = node.name.length > LONGEST_LABEL ? "…" + node.name.slice(1 - LONGEST_LABEL) : node.name;
    node.width = node.label.length * 7.6 + 24;
    [node.x, node.y] = [radiusX * Math.cos(angle), radiusY * Math.sin(angle)];
  });
  const width = nodes.reduce((widest, node) => Math.max(widest, 2 * Math.abs(node.x) + node.width + 10), 0);
  const height = 2 * radiusY + NODE_HEIGHT + 10;
  const viewBox = `${-width / 2} ${-height / 2} ${width} ${height}`;
  const head = { id: "arrow", viewBox: "0 0 8 8", refX: 7, refY: 4, markerWidth: 7, markerHeight: 7, orient: "auto" };
  return shape(
    "svg",
    { viewBox, width, role: "img", "aria-label": "Who waits for whom" },
    shape("marker", head, shape("path", { d: "M0 0L8 4L0 8z" })),
    ...edges.map(edge => drawEdge(edge, edges)),
    ...nodes.map(drawNode),
  );
}
