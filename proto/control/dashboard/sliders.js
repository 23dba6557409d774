// What both dashboards' controls share: asking the daemon, and sliders that post changes and show what is in force.
import { short } from "./charts.js";

// How long a control that was touched is left alone, so that an older status does not pull it back.
const QUIET_MS = 1500, PATIENCE_MS = 3000;

export const range = (low, high, step) => Array.from({ length: (high - low) / step + 1 }, (_, n) => low + n * step);
export const numberIn = (text) => (Number.isNaN(Number(text)) ? Infinity : Number(text));

export const SNR = { name: "channel.snr_db", label: "SNR", show: (db) => (db === Infinity ? "no noise" : `${short(db)} dB`),
  stops: [...range(-5, 40, 1), Infinity] };
export const DOPPLER = { name: "channel.doppler_hz", label: "Doppler", show: (hz) => `${short(hz)} Hz`,
  stops: [0, 1, 2, 5, 10, 20, 50, 100, 200, 300, 500, 1000, 2000] };

export async function get(route) {
  const reply = await fetch(route, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!reply.ok) throw new Error(`${route}: ${reply.status}`);
  return reply.json();
}

const touched = new Map();
export const isQuiet = (id) => performance.now() - (touched.get(id) ?? -QUIET_MS) >= QUIET_MS;

async function send(route, name, value) {
  const problem = document.getElementById("problem");
  try {
    const body = JSON.stringify({ [name]: value === Infinity ? "inf" : value });
    const reply = await fetch(route, { method: "POST", headers: { "Content-Type": "application/json" }, body });
    problem.textContent = (await reply.json()).error ?? "";
  } catch {
    problem.textContent = "The daemon did not answer.";
  }
}

// One at a time, so that the last move of a control is the last to arrive. `place` is "" or as in "paths/base:near/".
let sending = Promise.resolve();
export function post(name, value, place = "") {
  touched.set(place + name, performance.now());
  sending = sending.then(() => send(`./${place}settings`, name, value));
}

// Returns the function that shows a value, or with a second argument why the slider cannot be used.
export function addSlider(parent, { name, label: text, stops, show }, place = "") {
  const id = place + name, label = document.createElement("label"), output = document.createElement("output");
  const input = Object.assign(document.createElement("input"), { id, type: "range", max: stops.length - 1 });
  input.oninput = () => {
    touched.set(id, performance.now());
    output.value = show(stops[input.value]);
  };
  input.onchange = () => post(name, stops[input.value], place);
  label.htmlFor = id;
  label.append(text, output, input);
  parent.append(label);
  return (value, excuse) => {
    if (!isQuiet(id) || input.matches(":active")) return;
    input.value = Math.max(stops.findLastIndex((stop) => stop <= value), 0);
    input.disabled = Boolean(excuse);
    output.value = input.ariaValueText = excuse || show(value);
  };
}
