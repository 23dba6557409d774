// The dashboard of a network of radios: a card for each radio, and sliders for each path.
import { COLOURS, drawSpectrum, short } from "./charts.js";
import { addSlider, DOPPLER, get, numberIn, range, SNR } from "./sliders.js";

const POLL_MS = 250;
const element = (id) => document.getElementById(id);
const decibels = (db) => (db === null ? "–" : `${db.toFixed(1).replace("-", "−")} dB`);
const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

const OFFSETS = [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000];
const PATH_SLIDERS = [
  { name: "channel.gain_db", label: "Gain", show: (db) => `${short(db)} dB`, stops: [-200, ...range(-80, 20, 1)] },
  DOPPLER,
  { name: "channel.cfo_hz", label: "Offset", show: (hz) => `${short(hz)} Hz`,
    stops: [...OFFSETS.map((hz) => -hz).reverse(), 0, ...OFFSETS] },
];
const RADIO_SNR = { ...SNR, label: "SNR at a gain of 0 dB", stops: [...range(-10, 60, 1), Infinity] };
const FAULTS = { nonfinite_samples_total: "not finite", dropped_samples_total: "dropped",
  missed_samples_total: "missed", silent_samples_total: "replaced by silence" };

// Each adds to the page, and returns the function that brings that part up to date.
function addPath(name, { from, to, profile, reciprocal }) {
  const title = document.createElement("h2"), note = document.createElement("span");
  note.textContent = reciprocal ? `${profile}, reciprocal` : profile;
  title.append(`${from} → ${to}`, note);
  element("paths").append(title);
  const shows = PATH_SLIDERS.map((slider) => addSlider(element("paths"), slider, `paths/${name}/`));
  return ({ paths, link }) => {
    const { live } = paths[name], spacing = link["ofdm.sample_rate_hz"] / link["ofdm.fft_size"];
    PATH_SLIDERS.forEach(({ name: key }, i) => {
      const inSpacings = key === "channel.cfo_hz" ? live["channel.cfo"].value * spacing : 0;
      shows[i](numberIn(live[key]?.value ?? 0) + inSpacings, !live[key] && "none");
    });
  };
}

function showSide(label, side, verb) {
  const good = side?.state === "present";
  label.hidden = !side;
  label.textContent = good ? `● ${verb} on ${count(side.antennas, "antenna")}` : `● ${label.classList[0]} ${side?.state}`;
  label.classList.toggle("good", good);
}

function addRadio(name, { listener }, number) {
  const card = element("radio").content.firstElementChild.cloneNode(true), part = (what) => card.querySelector(what);
  card.id = `radio-${name}`;
  part("b").textContent = name;
  part("canvas").ariaLabel = `The spectrum that ${name} hears`;
  part("canvas").hidden = part("h3").hidden = !listener;
  element("radios").append(card);
  const showSnr = listener && addSlider(card, RADIO_SNR, `radios/${name}/`);
  return ({ radios, link }, { spectrum_db: spectra }) => {
    const { metrics, live, sender, listener: hearing } = radios[name];
    const hearsSilence = hearing?.state === "present" && spectra[name] && metrics.level_db === null;
    showSide(part(".sender"), sender, "sends");
    showSide(part(".listener"), hearing, "hears");
    part(".sent").textContent = decibels(metrics.sent_level_db);
    part(".level").textContent = hearsSilence ? "silence" : decibels(metrics.level_db);
    part(".snr").textContent = metrics.level_db !== null && metrics.noise_db === null ? "no noise" : decibels(metrics.snr_db);
    part(".faults").textContent = Object.entries(FAULTS).filter(([key]) => metrics[key])
      .map(([key, what]) => `${count(metrics[key], "sample")} ${what}`).join(" · ");
    if (!hearing) return;
    const unit = drawSpectrum(part("canvas"), spectra[name] ?? [], link["ofdm.sample_rate_hz"], metrics.noise_db,
      COLOURS[number % COLOURS.length]);
    part("h3 span").textContent = `dB by ${unit}; the dashed line is the noise`;
    showSnr(numberIn(live[RADIO_SNR.name].value));
  };
}

function showState(text, className) {
  Object.assign(element("state"), { textContent: text, className });
}

function showHeader({ radios, paths, link, metrics, peers }) {
  const missing = [...new Set(peers.filter((peer) => !peer.connected).map((peer) => peer.radio))];
  element("link").textContent = [count(Object.keys(radios).length, "radio"), count(Object.keys(paths).length, "path"),
    `${link["ofdm.sample_rate_hz"] / 1e6} MS/s`].join(" · ");
  element("clock").textContent = [`network time ${metrics.link_time_seconds.toFixed(1)} s`,
    `${metrics.real_time_factor.toFixed(2)} × real time`, metrics.pace > 0 && `paced to ${short(metrics.pace)}`,
  ].filter(Boolean).join(" · ");
  if (missing.length) showState(`Without ${missing.length > 3 ? count(missing.length, "radio") : missing.join(", ")}`, "");
  else if (metrics.real_time_factor === 0) showState("Standing still", "");
  else if (metrics.real_time_factor < 0.9 * metrics.pace) showState("All radios on air, behind the pace", "");
  else showState("All radios on air", "good");
}

let layout = "", updates = [];

// A daemon that has been restarted may serve another network.
function layOut({ radios, paths }) {
  const sides = Object.entries(radios).map(([name, { listener }]) => [name, Boolean(listener)]);
  const now = JSON.stringify([sides, Object.entries(paths).map(([name, path]) => [name, path.profile, path.reciprocal])]);
  if (now === layout) return;
  layout = now;
  element("radios").replaceChildren();
  element("paths").replaceChildren();
  updates = [...Object.entries(radios).map(([name, radio], number) => addRadio(name, radio, number)),
    ...Object.entries(paths).map(([name, path]) => addPath(name, path))];
}

async function poll() {
  const [status, picture] = await Promise.all([get("status"), get("picture")]).catch(() => []);
  setTimeout(poll, POLL_MS);
  if (!status) return showState("The channel does not answer", "bad");
  layOut(status);
  showHeader(status);
  for (const update of updates) update(status, picture);
}

poll();
