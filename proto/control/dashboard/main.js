// Polls the receiver, and turns the growth of its counters into the charts' histories.
import * as charts from "./charts.js";
import { describeChange, showSettings } from "./controls.js";
import { get } from "./sliders.js";

const POLL_MS = 250, LISTED_CHANGES = 7;
const { COLOURS, short } = charts;
const element = (id) => document.getElementById(id);

function scientific(value) {
  const [digits, exponent] = value.toExponential(1).split("e");
  return value ? `${digits} × ${charts.powerOfTen(Number(exponent))}` : "0";
}

const tooShortForPackets = (d) => d.data_bytes_total > 0 && d.packets_total === 0;

// A receiver cannot know a file's bits, so in a transfer it has only the packets' CRCs.
const isTransfer = (status) => status?.link["link.payload"] === "file";

// Each takes the growth of the counters between two polls. Rates are per second of link time.
const SERIES = {
  ber: { colour: COLOURS[4], logarithmic: true, least: 1e-4, show: scientific,
    of: (d) => (isTransfer(previous) ? d.lost_packets_total / d.packets_total
      : d.wrong_bit_decisions_total / (8 * d.data_bytes_total)) },
  throughput: { colour: COLOURS[2], least: 0.01, show: (value) => `${short(value)} Mbit/s`,
    of: (d) => (tooShortForPackets(d) ? NaN : (8e-6 * d.good_bytes_total) / d.received_seconds_total) },
  rate: { colour: COLOURS[0], least: 1, show: (value) => `${short(value)} kbit/s`,
    of: (d) => (8e-3 * d.feedback_bytes_total) / d.received_seconds_total },
  age: { colour: COLOURS[1], least: 0.1, show: (value) => `${short(value)} ms`,
    of: (d) => (1e3 * d.feedback_age_seconds_total) / d.counted_frames_total },
  loss: { colour: COLOURS[3], least: 100, show: (value) => `${value.toFixed(0)} %`,
    of: (d) => {
      const dropped = d.reports_lost_total + d.reports_damaged_total + d.reports_stale_total;
      return (100 * dropped) / (dropped + d.reports_delivered_total);
    } },
};

let previous = null, history = [], marks = [];

// Empty at the start, and after the receiver has been restarted.
function growthOf({ metrics }) {
  if (!previous || metrics.uptime_seconds < previous.metrics.uptime_seconds) return {};
  return Object.fromEntries(Object.entries(metrics).map(([name, value]) => [name, value - previous.metrics[name]]));
}

function stateOf(status, growth) {
  const missing = status.peers.filter((peer) => !peer.connected).map((peer) => peer.role);
  if (missing.includes("channel")) return ["Waiting for the channel", "bad"];
  if (!(growth.frames_total > 0)) return [missing.length ? "Waiting for the transmitter" : "Waiting for frames", ""];
  if (missing.length) return ["Feedback disconnected", "bad"];
  if (status.metrics.host_behind) return ["Host behind", "bad"];
  if (growth.open_loop_frames_total > 0 || status.link["precoder.type"] === "none") return ["Open loop", ""];
  return ["Closed loop", "good"];
}

function showState(text, kind) {
  Object.assign(element("state"), { textContent: text, className: kind });
}

function describeMode(link) {
  const code = { conv: "convolutional", ldpc: "LDPC" }[link["link.code"]], bits = link["link.bits_per_subcarrier"];
  const adaptive = { mcs: "adaptive MCS", rank: "adaptive rank and MCS" }[link["link.adapt"]];
  if (adaptive) return [adaptive, code];
  return [bits === "none" ? link["link.modulation"].toUpperCase() : `${bits} bits a subcarrier`,
    code && `${code} ${link["link.code_rate"]}`];
}

function showHeader(status, growth) {
  const { link, metrics } = status, speed = growth.received_seconds_total / growth.uptime_seconds;
  element("link").textContent = [
    `${link["link.tx_antennas"]}×${link["link.rx_antennas"]} antennas`,
    ...describeMode(link),
    `${link["ofdm.used_subcarriers"]} subcarriers`,
    `${link["precoder.type"] === "none" ? "no" : link["precoder.type"]} precoding`,
    link["link.users"] > 1 && `user ${status.user} of ${link["link.users"]}`,
  ].filter(Boolean).join(" · ");
  element("clock").textContent = [
    `link time ${metrics.link_time_seconds.toFixed(1)} s`,
    Number.isFinite(speed) && `${speed.toFixed(2)} × real time`,
    link["link.clock"] === "wall" && `${metrics.late_frames_total} frames late`,
    metrics.gaps_total > 0 && `gaps: ${metrics.gaps_total}`,
  ].filter(Boolean).join(" · ");
  const errors = `${isTransfer(status) ? "Packet" : "Bit"} error rate`;
  element("ber-title").textContent = errors;
  element("ber").ariaLabel = `${errors} over time`;
  element("warning").textContent = status.warning ?? "";
  showState(...stateOf(status, growth));
}

function listChanges({ live, link }, now) {
  const list = element("changes");
  const fresh = Object.entries(live).filter(([name, { since }]) => since !== null && since !== previous?.live[name].since);
  for (const [name, { value, since }] of fresh.sort(([, a], [, b]) => a.since - b.since)) {
    const item = document.createElement("li"), time = document.createElement("span");
    time.textContent = `${(since / link["ofdm.sample_rate_hz"]).toFixed(3)} s`;
    item.title = `${name} = ${value} from sample ${since}`;
    item.append(describeChange(name, value), time);
    list.prepend(item);
    list.children[LISTED_CHANGES]?.remove();
    if (previous) marks.push(now);
  }
}

function showPicture(picture) {
  charts.drawConstellation(element("constellation"), picture.constellation);
  charts.drawResponse(element("response"), picture);
  charts.drawCodewords(element("codewords"), picture);
  element("antennas").replaceChildren(...picture.gain_db.map((_, antenna) => {
    const key = Object.assign(document.createElement("span"), { textContent: `● TX ${antenna}` });
    key.style.color = COLOURS[antenna];
    return key;
  }));
}

function showHistory(growth, now) {
  const isRecent = (time) => now - time <= charts.WINDOW_SECONDS + 1;
  history = [...history.filter(({ time }) => isRecent(time)), { time: now, growth }];
  marks = marks.filter(isRecent);
  for (const [id, series] of Object.entries(SERIES)) {
    const points = history.map((entry) => [entry.time - now, series.of(entry.growth)]), latest = series.of(growth);
    charts.drawHistory(element(id), points, marks.map((time) => time - now), series);
    element(`${id}-now`).value = Number.isFinite(latest) ? series.show(latest) : "–";
    element(`${id}-now`).dataset.value = latest;
  }
}

async function poll() {
  const [status, picture] = await Promise.all([get("status"), get("picture")]).catch(() => []);
  const now = performance.now() / 1000, growth = status ? growthOf(status) : {};
  setTimeout(poll, POLL_MS);
  if (status) {
    showHeader(status, growth);
    showSettings(status);
    listChanges(status, now);
    showPicture(picture);
    previous = status;
  } else {
    showState("The receiver does not answer", "bad");
  }
  showHistory(growth, now);
}

poll();
