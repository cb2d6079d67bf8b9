// Runs beside MathJax in the engine of mathjax.py, where there is no page, file or network.
"use strict";

const parts = MathJax._;
const adaptor = parts.adaptors.liteAdaptor.liteAdaptor();
parts.handlers.html_ts.RegisterHTMLHandler(adaptor);
const font = new parts.output.svg.fonts.tex_ts.TeXFont();
const output = new parts.output.svg_ts.SVG({ font, fontCache: "global" });

// The packages that JupyterLab loads, except that a faulty formula is reported to Python.
const PACKAGES = parts.input.tex.AllPackages.AllPackages.filter((name) => name !== "noerrors");
const MOST_REMEMBERED = 20000; // formulas
// Only shapes and text are written out, so a formula can hold no link, script or picture.
const SHAPES = new Set("svg g use path rect line ellipse polygon text".split(" "));
const ATTRIBUTES = new Set(
  `width height viewBox preserveAspectRatio x y x1 y1 x2 y2 rx ry cx cy d points transform fill
  stroke stroke-width stroke-dasharray font-size font-family font-style font-weight data-line
  data-frame`.split(/\s+/),
);
const PLAIN_VALUE = /^(?!.*url)[\w\s.,%#()+-]*$/i;

const mathmlWriter = new parts.core.MmlTree.SerializedMmlVisitor.SerializedMmlVisitor();
const remembered = new Map();
const sentGlyphs = new Set();
let newOutlines = {};

function newDocument(packages) {
  const formatError = (_, error) => {
    throw error;
  };
  const macros = { require: ["", 1] };
  const input = new parts.input.tex_ts.TeX({ packages, macros, formatError, maxBuffer: 20000 });
  return parts.mathjax.mathjax.document("", { InputJax: input, OutputJax: output });
}

const plainDocument = newDocument(PACKAGES);

function glyph(address) {
  const id = address.slice(1);
  if (!sentGlyphs.has(id)) {
    sentGlyphs.add(id);
    const paths = adaptor.childNodes(output.fontCache.getCache());
    const path = paths.find((each) => adaptor.getAttribute(each, "id") === id);
    newOutlines[id] = adaptor.getAttribute(path, "d");
  }
  return ` href="#${id}"`;
}

// MathJax makes a long bar, arrow or brace by stretching a glyph too far, and lets an inner <svg>
// cut it to length. The whole formula and a numbered equation's two parts must not be cut.
function showsOverflow(svg) {
  const isOutermost = adaptor.kind(adaptor.parent(svg)) === "mjx-container";
  return isOutermost || ["data-table", "data-labels"].some((x) => adaptor.hasAttribute(svg, x));
}

function serialize(node, style = "") {
  const kind = adaptor.kind(node);
  if (kind === "#text") return adaptor.value(node).replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
  if (kind === "title" || kind === "foreignObject") return "";
  const inner = adaptor.childNodes(node).map((child) => serialize(child)).join("");
  if (!SHAPES.has(kind)) return inner;
  let attributes = kind === "use" ? glyph(adaptor.getAttribute(node, "xlink:href")) : style;
  if (kind === "svg" && showsOverflow(node)) attributes += ' overflow="visible"';
  for (const { name, value } of adaptor.allAttributes(node)) {
    if (ATTRIBUTES.has(name) && PLAIN_VALUE.test(value)) attributes += ` ${name}="${value}"`;
    if (name === "class" && /^mjx-(dashed|dotted)$/.test(value)) attributes += ` class="${value}"`;
  }
  return kind === "g" && !attributes ? inner : `<${kind}${attributes}>${inner}</${kind}>`;
}

function hasLineBreak(document) {
  const formula = document.inputJax[0].parseOptions.root;
  let found = false;
  formula.walkTree((node) => {
    found ||= node.kind === "mspace" && node.attributes.get("linebreak") === "newline";
  });
  return found;
}

function mathmlOf(document) {
  return mathmlWriter.visitTree(document.inputJax[0].parseOptions.root).replace(/\n *| xmlns="[^"]*"| data-[\w-]+="[^"]*"/g, "");
}

function draw(document, tex, display, withMathml = false) {
  try {
    let container = document.convert(tex, { display });
    // JupyterLab's newer MathJax breaks a line at a \\ outside any environment.
    if (hasLineBreak(document) && !tex.includes("\\label")) {
      container = document.convert(`\\displaylines{${tex}\n}`, { display });
    }
    const svg = adaptor.firstChild(container);
    const lengths = ["vertical-align", "min-width"]
      .map((name) => [name, adaptor.getStyle(svg, name)])
      .filter(([, value]) => /^-?[\d.]+ex$/.test(value));
    const style = ` style="${lengths.map((pair) => pair.join(":")).join(";")}"`;
    return { svg: serialize(svg, style), mathml: withMathml ? mathmlOf(document) : "" };
  } catch (error) {
    return { error: String(error.message) };
  }
}

// For a text that defines nothing. A class writes the same formulas again and again.
function drawPlain([tex, display, withMathml]) {
  const key = `${display} ${withMathml} ${tex}`;
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  if (!remembered.has(key)) remembered.set(key, draw(plainDocument, tex, display, withMathml));
  return remembered.get(key);
}

// For a text with macros or labels, which must not outlast it.
function drawApart(formulas, macros) {
  const needsPhysics = [...macros, ...formulas].some((x) => /\\require *{physics}/.test(x));
  const document = newDocument(needsPhysics ? [...PACKAGES, "physics"] : PACKAGES);
  for (const tex of macros) draw(document, tex.replace(/\\label *{[^{}]*}/g, ""), true);
  const drawn = formulas.map((each) => draw(document, ...each));
  const refersAhead = (tex) => /\\(eq)?ref\b/.test(tex) && !tex.includes("\\label");
  return formulas.map((each, k) => (refersAhead(each[0]) ? draw(document, ...each) : drawn[k]));
}

function drawAll(formulas, macros, hasState) {
  newOutlines = {};
  const drawn = hasState ? drawApart(formulas, macros) : formulas.map(drawPlain);
  return { formulas: drawn, outlines: newOutlines };
}
