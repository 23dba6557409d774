// The controls: they post changes, and show what the link says is in force.
import { short } from "./charts.js";
import { addSlider, DOPPLER, isQuiet, numberIn, post, range, SNR } from "./sliders.js";

const rate = (bps) => (bps >= 1e6 ? `${short(bps / 1e6)} Mbit/s` : `${short(bps / 1e3)} kbit/s`);

const SLIDERS = [
  { name: "feedback.delay_ms", label: "Delay", show: (ms) => `${short(ms)} ms`,
    stops: [0, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20, 50, 100] },
  { name: "feedback.rate_bps", label: "Rate limit", show: (bps) => (bps === Infinity ? "none" : rate(bps)),
    stops: [1e3, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5, 2e5, 5e5, 1e6, 2e6, 5e6, 1e7, Infinity] },
  { name: "feedback.loss", label: "Loss", show: (share) => `${short(100 * share)} %`,
    stops: range(0, 100, 5).map((percent) => percent / 100) },
  SNR,
  DOPPLER,
  { name: "channel.cfo", label: "Carrier offset", show: (spacings) => `${short(spacings)} spacings`,
    stops: range(-90, 90, 5).map((hundredths) => hundredths / 100) },
];

const outage = document.getElementById("feedback.outage");
for (const slider of SLIDERS)
  slider.update = addSlider(document.getElementById(`${slider.name.split(".")[0]}-controls`), slider);
outage.onchange = () => post(outage.id, outage.checked);

export function showSettings({ live, link }) {
  const spacing = link["ofdm.sample_rate_hz"] / link["ofdm.fft_size"];
  const moves = link["channel.fading"] === "doppler" && link["channel.profile"] !== "awgn";
  for (const { name, update } of SLIDERS) {
    const value = numberIn(live[name].value) + (name === "channel.cfo" ? live["channel.cfo_hz"].value / spacing : 0);
    update(value, name === DOPPLER.name && !moves && "no Doppler fading");
  }
  if (isQuiet(outage.id)) outage.checked = live[outage.id].value === "yes";
}

export function describeChange(name, value) {
  const slider = SLIDERS.find((one) => one.name === name);
  if (name === outage.id) return value === "yes" ? "Outage begins" : "Outage ends";
  return slider ? `${slider.label} ${slider.show(numberIn(value))}` : `${name} ${value}`;
}
