// Elements and wording. A string only ever enters the page as a text node, never as HTML.

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, name === "class" ? value.replace(/\S+/g, "tspgeo-$&") : value);
  }
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

// The user's own text, which keeps its spaces and may run from right to left.
function userText(...parts) {
  return element("bdi", { class: "text" }, ...parts);
}

function button(className, label, onclick, ...children) {
  const named = label ? { "aria-label": label, title: label } : {};
  return element("button", { type: "button", class: className, onclick, ...named }, ...children);
}

// Leaflet must not take a control's clicks, wheel and keys as meant for the map. Its own guard
// misses a click on a button that is replaced while it is handled, so the click is stopped too.
function keepFromMap(node) {
  L.DomEvent.disableClickPropagation(node).disableScrollPropagation(node);
  L.DomEvent.on(node, "click mousemove", L.DomEvent.stopPropagation);
}

function chevron(direction) {
  return element("span", { class: `chevron chevron-${direction}` });
}

const FOOT = 0.3048;
const MILE = 5280 * FOOT;
// What languages/ has for the page. English needs no phrases.
const language = { phrases: {}, marks: ".," };

// The page's own words. `values` fill in the names in braces.
function say(english, values = {}) {
  return (language.phrases[english] ?? english).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

function numberFormat(settings) {
  const english = new Intl.NumberFormat("en", settings);
  return (value) => english.format(value).replace(/[.,]/g, (mark) => language.marks[".,".indexOf(mark)]);
}

const whole = numberFormat({ maximumFractionDigits: 0 });
const upToTenths = numberFormat({ maximumFractionDigits: 1 });
const tenths = numberFormat({ minimumFractionDigits: 1, maximumFractionDigits: 1 });
const hundredths = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const DIGITS = {
  4: numberFormat({ maximumSignificantDigits: 4 }),
  6: numberFormat({ maximumSignificantDigits: 6 }),
};

// As many digits as the command's summary gives.
function numberText(value, digits = 6) {
  return (value >= 10 ** (digits - 1) ? upToTenths : DIGITS[digits])(value);
}

// A length in the longer unit or, if it is short, in the shorter one. `units` is empty on a plane.
function inUnits(length, units) {
  if (units === "km") return length < 1000 ? [length, "m"] : [length / 1000, "km"];
  if (units === "mi") return length < MILE / 10 ? [length / FOOT, "ft"] : [length / MILE, "mi"];
  return [length, "units"];
}

function totalText(length, units) {
  const [value, unit] = inUnits(length, units);
  return `${numberText(value, units ? 4 : 6)} ${unit}`;
}

// Fewer digits, in a form that lines up in a list.
function lengthText(length, units) {
  const [value, unit] = inUnits(length, units);
  if (!units) return `${numberText(value, 4)} ${unit}`;
  const isWhole = unit !== units || value >= 1000;
  return `${(isWhole ? whole : value < 10 ? hundredths : tenths)(value)} ${unit}`;
}

function durationText(seconds) {
  if (Math.round(seconds) < 60) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60), hours = Math.floor(minutes / 60);
  if (!hours) return `${minutes} min`;
  return `${whole(hours)} h ${String(minutes % 60).padStart(2, "0")} min`;
}

function joined(texts) {
  return texts.filter(Boolean).join(" · ");
}

// As `joined`, but as nodes, so that a line breaks between two texts and not inside one.
function unbroken(texts) {
  return texts.filter(Boolean).flatMap((text, i) =>
    [i > 0 && " · ", element("span", { class: "unbroken" }, text)]);
}

function counted(count, noun) {
  return say(`{count} ${noun}${count === 1 ? "" : "s"}`, { count: whole(count) });
}

function sum(items, value) {
  return items.reduce((total, item) => total + value(item), 0);
}

// The largest of 1, 2, 5, 10, 20, 50, ... that is no more than the value.
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}
