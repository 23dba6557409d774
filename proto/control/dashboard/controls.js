// The controls: they post changes, and show what the link says is in force.
import { short } from "./charts.js";

// How long a control that was touched is left alone, so that an older status does not pull it back.
const QUIET_MS = 1500;

const range = (low, high, step) => Array.from({ length: (high - low) / step + 1 }, (_, n) => low + n * step);
const rate = (bps) => (bps >= 1e6 ? `${short(bps / 1e6)} Mbit/s` : `${short(bps / 1e3)} kbit/s`);

const SLIDERS = [
  { name: "feedback.delay_ms", label: "Delay", show: (ms) => `${short(ms)} ms`,
    stops: [0, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20, 50, 100] },
  { name: "feedback.rate_bps", label: "Rate limit", show: (bps) => (bps === Infinity ? "none" : rate(bps)),
    stops: [1e3, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5, 2e5, 5e5, 1e6, 2e6, 5e6, 1e7, Infinity] },
  { name: "feedback.loss", label: "Loss", show: (share) => `${short(100 * share)} %`,
    stops: range(0, 100, 5).map((percent) => percent / 100) },
  { name: "channel.snr_db", label: "SNR", show: (db) => (db === Infinity ? "no noise" : `${short(db)} dB`),
    stops: [...range(-5, 40, 1), Infinity] },
  { name: "channel.doppler_hz", label: "Doppler", show: (hz) => `${short(hz)} Hz`,
    stops: [0, 1, 2, 5, 10, 20, 50, 100, 200, 300, 500, 1000, 2000] },
  { name: "channel.cfo", label: "Carrier offset", show: (spacings) => `${short(spacings)} spacings`,
    stops: range(-90, 90, 5).map((hundredths) => hundredths / 100) },
];

const outage = document.getElementById("feedback.outage");
const touched = new Map();
const isQuiet = (name) => performance.now() - (touched.get(name) ?? -QUIET_MS) >= QUIET_MS;
const numberIn = (text) => (Number.isNaN(Number(text)) ? Infinity : Number(text));

async function send(name, value) {
  const problem = document.getElementById("problem");
  try {
    const body = JSON.stringify({ [name]: value === Infinity ? "inf" : value });
    const reply = await fetch("settings", { method: "POST", headers: { "Content-Type": "application/json" }, body });
    problem.textContent = (await reply.json()).error ?? "";
  } catch {
    problem.textContent = "The receiver did not answer.";
  }
}

// One at a time, so that the last move of a control is the last to arrive.
let sending = Promise.resolve();
function post(name, value) {
  touched.set(name, performance.now());
  sending = sending.then(() => send(name, value));
}

for (const slider of SLIDERS) {
  const { name, stops } = slider, label = document.createElement("label");
  slider.output = document.createElement("output");
  slider.input = Object.assign(document.createElement("input"), { id: name, type: "range", max: stops.length - 1 });
  slider.input.oninput = () => {
    touched.set(name, performance.now());
    slider.output.value = slider.show(stops[slider.input.value]);
  };
  slider.input.onchange = () => post(name, stops[slider.input.value]);
  label.htmlFor = name;
  label.append(slider.label, slider.output, slider.input);
  document.getElementById(`${name.split(".")[0]}-controls`).append(label);
}
outage.onchange = () => post(outage.id, outage.checked);

export function showSettings({ live, link }) {
  const spacing = link["ofdm.sample_rate_hz"] / link["ofdm.fft_size"];
  const moves = link["channel.fading"] === "doppler" && link["channel.profile"] !== "awgn";
  for (const { name, stops, input, output, show } of SLIDERS) {
    if (!isQuiet(name) || input.matches(":active")) continue;
    const value = numberIn(live[name].value) + (name === "channel.cfo" ? live["channel.cfo_hz"].value / spacing : 0);
    input.value = Math.max(stops.findLastIndex((stop) => stop <= value), 0);
    input.disabled = name === "channel.doppler_hz" && !moves;
    output.value = input.ariaValueText = input.disabled ? "no Doppler fading" : show(value);
  }
  if (isQuiet(outage.id)) outage.checked = live[outage.id].value === "yes";
}

export function describeChange(name, value) {
  const slider = SLIDERS.find((one) => one.name === name);
  if (name === outage.id) return value === "yes" ? "Outage begins" : "Outage ends";
  return slider ? `${slider.label} ${slider.show(numberIn(value))}` : `${name} ${value}`;
}
