// Views describe the page with `h`, and `render` changes only what differs. So elements stay,
// and with them focus, scroll, selection and zoom. A string is always text, never markup.

const SVG_TAGS = new Set(["svg", "path", "circle"]);
const LIVE_PROPERTIES = new Set(["value", "checked"]);
const HOOKS = new Set(["key", "mounted", "updated", "removed"]);
const described = new WeakMap();

/**
 * Describes an element. `tag` may carry classes: "p.muted". Beside attributes and `on…` handlers,
 * `props` takes a `key`, and the hooks `mounted`, `updated` and `removed`, which get the element.
 */
export function h(tag, ...rest) {
  const hasProps = rest[0]?.constructor === Object;
  const [name, ...classes] = tag.split(".");
  const props = { ...(hasProps ? rest.shift() : {}) };
  props.class = [...classes, props.class].filter(Boolean).join(" ") || null;
  return new Description(name, props, rest);
}

class Description {
  constructor(tag, props, children) {
    Object.assign(this, { tag, props, children });
  }
}

export function render(root, ...children) {
  const focused = document.activeElement;
  const hooks = [];
  patchChildren(root, children, hooks);
  if (focused?.isConnected && document.activeElement === document.body) {
    focused.focus({ preventScroll: true }); // it was moved
  }
  for (const hook of hooks) hook();
}

/** A child is known by its key, or else by its place among the arguments, gaps included. */
function identified(children, prefix = "") {
  return children.flatMap((child, at) => {
    if (Array.isArray(child)) return identified(child, `${prefix}${at}.`);
    if (child == null || child === false) return [];
    if (!(child instanceof Description)) return [[`${prefix}${at}`, String(child)]];
    const { key } = child.props;
    return [[`${prefix}${key == null ? at : `#${key}`} ${child.tag}`, child]];
  });
}

function patchChildren(parent, children, hooks) {
  const wanted = new Map(identified(children));
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    const id = described.get(node)?.id;
    if (wanted.has(id)) kept.set(id, node);
    else if (id !== undefined) remove(node); // others are a library's
  }
  let next = parent.firstChild;
  for (const [id, child] of wanted) {
    const node = kept.get(id) ?? create(child);
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    if (typeof child !== "string") patchElement(node, child, hooks);
    else if (node.data !== child) node.data = child;
    described.set(node, { id, props: child.props });
  }
}

function create(child) {
  if (typeof child === "string") return document.createTextNode(child);
  return SVG_TAGS.has(child.tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", child.tag)
    : document.createElement(child.tag);
}

function remove(node) {
  for (const each of [node, ...(node.querySelectorAll?.("*") ?? [])]) {
    described.get(each)?.props?.removed?.(each);
  }
  node.remove();
}

function patchElement(element, { props, children }, hooks) {
  const before = described.get(element)?.props;
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (value === before?.[name] || HOOKS.has(name)) continue;
    if (name.startsWith("on") || LIVE_PROPERTIES.has(name)) element[name] = value ?? null;
    else if (name.startsWith("aria-") && value != null) element.setAttribute(name, value);
    else if (value == null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
  patchChildren(element, children, hooks);
  if (!before && props.mounted) hooks.push(() => props.mounted(element));
  if (props.updated) hooks.push(() => props.updated(element));
}

let draw = () => {};
let queued = false;

export function onRedraw(callback) {
  draw = callback;
}

export function redraw() {
  if (queued) return;
  queued = true;
  queueMicrotask(() => {
    queued = false;
    draw();
  });
}

/** Changes some fields of a view's state, and shows the result. */
export function update(state, changes) {
  Object.assign(state, changes);
  redraw();
}
