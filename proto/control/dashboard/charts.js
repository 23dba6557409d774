// Draws the charts on canvases. Knows nothing of the link.

export const COLOURS = ["#5ab0ff", "#ffb454", "#56d6a0", "#c792ff", "#ff7a85", "#5fe0e6", "#e6db74", "#b0bcd4"];
export const WINDOW_SECONDS = 30;
const GRID = "#253047", DIM = "#8f9db6";

export const short = (value) => String(Number(value.toPrecision(3))).replace("-", "−");
export const powerOfTen = (exponent) => "10" + [...String(exponent)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("");

function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= least);
}

function axis(low, high, step, label = short) {
  const ticks = [];
  for (let n = Math.ceil(low / step - 1e-9); n <= high / step + 1e-9; n++) ticks.push(n * step);
  return { low, high, ticks, label };
}

function stroke(pen, colour, width, points) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

// Clears the canvas, draws the grid, and clips to it. Returns the pen and the map from values to pixels.
function frame(canvas, across, up, square = false) {
  const pen = canvas.getContext("2d"), { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  let [left, top, wide, tall] = [38, 10, width - 50, height - 32];
  if (square) {
    const side = Math.min(wide, tall);
    [left, top, wide, tall] = [left + (wide - side) / 2, top + (tall - side) / 2, side, side];
  }
  const at = (x, y) => [
    left + (wide * (x - across.low)) / (across.high - across.low),
    top + (tall * (up.high - y)) / (up.high - up.low),
  ];
  Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: DIM, textBaseline: "middle", textAlign: "right" });
  for (const y of up.ticks) {
    stroke(pen, GRID, 1, [at(across.low, y), at(across.high, y)]);
    pen.fillText(up.label(y), left - 7, at(0, y)[1]);
  }
  pen.textAlign = "center";
  for (const x of across.ticks) {
    if (square) stroke(pen, GRID, 1, [at(x, up.low), at(x, up.high)]);
    pen.fillText(across.label(x), at(x, 0)[0], top + tall + 13);
  }
  pen.beginPath();
  pen.rect(left, top - 2, wide, tall + 4);
  pen.clip();
  return { pen, at };
}

export function drawConstellation(canvas, points) {
  const side = axis(-1.6, 1.6, 1);
  const { pen, at } = frame(canvas, side, side, true);
  pen.fillStyle = COLOURS[0] + "a0";
  for (const [re, im] of points) {
    pen.beginPath();
    pen.arc(...at(re, im), 1.9, 0, 2 * Math.PI);
    pen.fill();
  }
}

const band = (subcarriers) => axis(0, subcarriers || 1, Math.max(roundStep((subcarriers || 1) / 8), 1), String);

export function drawResponse(canvas, { gain_db: antennas, subcarriers }) {
  const { pen, at } = frame(canvas, band(subcarriers), axis(-20, 10, 10));
  antennas.forEach((gains, antenna) => {
    const points = gains.map((gain, bin) => at(((bin + 0.5) * subcarriers) / gains.length, gain ?? -99));
    stroke(pen, COLOURS[antenna], 1.75, points);
  });
}

export function drawCodewords(canvas, { codewords, codebook_size: size, subcarriers }) {
  const top = Math.max(size, 2), span = subcarriers / codewords.length;
  const { pen, at } = frame(canvas, band(subcarriers), axis(0, top, top / 2, codewords.length ? String : () => ""));
  if (!codewords.length) pen.fillText("This scheme reports no index for each group", ...at(subcarriers / 2, 0.75 * top));
  codewords.forEach((index, group) => {
    const [left, y] = at((group + 0.06) * span, index), [right, floor] = at((group + 0.94) * span, 0);
    pen.fillStyle = COLOURS[3] + "30";
    pen.fillRect(left, y, right - left, floor - y);
    stroke(pen, COLOURS[3], 2.5, [[left, y], [right, y]]);
  });
}

// `bins` are in dB, from the lowest frequency up. Returns the unit of the frequencies.
export function drawSpectrum(canvas, bins, rate, noise, colour) {
  const [unit, scale] = rate >= 2e6 ? ["MHz", 1e6] : rate >= 2e3 ? ["kHz", 1e3] : ["Hz", 1], edge = rate / scale / 2;
  const peak = Math.max(...bins.filter((db) => db !== null), noise ?? -Infinity);
  const floor = noise ?? peak - 50, low = Number.isFinite(floor) ? 10 * Math.floor(floor / 10 - 0.5) : -60;
  const high = Math.max(10 * Math.ceil(peak / 10 + 0.2), low + 60);
  const { pen, at } = frame(canvas, axis(-edge, edge, roundStep(edge / 3)), axis(low, high, roundStep((high - low) / 6)));
  const points = bins.map((db, bin) => at(edge * ((2 * bin) / bins.length - 1), Math.max(db ?? low, low)));
  stroke(pen, colour, 1.75, points);
  if (points.length) {
    pen.lineTo(points.at(-1)[0], at(0, low)[1]);
    pen.lineTo(...at(-edge, low));
    pen.fillStyle = colour + "1c";
    pen.fill();
  }
  pen.setLineDash([3, 4]);
  if (noise !== null) stroke(pen, DIM, 1, [at(-edge, noise), at(edge, noise)]);
  return unit;
}

function verticalAxis(values, { logarithmic, least }) {
  if (logarithmic) {
    const low = Math.floor(Math.log10(Math.min(least, ...values.filter((value) => value > 0))));
    return axis(low, 0, low < -5 ? 2 : 1, (exponent) => (exponent ? powerOfTen(exponent) : "1"));
  }
  const most = Math.max(least, ...values), step = roundStep(most / 3);
  return axis(0, Math.ceil(most / step - 1e-9) * step, step);
}

// `points` are [seconds before now, value], where a value that is not finite breaks the line. `marks` are such times.
export function drawHistory(canvas, points, marks, style) {
  const up = verticalAxis(points.map(([, value]) => value).filter(Number.isFinite), style);
  const across = axis(-WINDOW_SECONDS, 0, 10, (seconds) => (seconds ? `${short(seconds)} s` : "now"));
  const { pen, at } = frame(canvas, across, up);
  pen.setLineDash([3, 4]);
  for (const time of marks) stroke(pen, DIM + "90", 1, [at(time, up.low), at(time, up.high)]);
  pen.setLineDash([]);
  const runs = [[]], floor = at(0, up.low)[1];
  for (const [time, value] of points) {
    if (!Number.isFinite(value)) runs.push([]);
    else runs.at(-1).push(at(time, Math.max(style.logarithmic ? Math.log10(value) : value, up.low)));
  }
  pen.fillStyle = style.colour + "1c";
  for (const run of runs.filter((one) => one.length)) {
    stroke(pen, style.colour, 1.75, run);
    pen.lineTo(run.at(-1)[0], floor);
    pen.lineTo(run[0][0], floor);
    pen.fill();
  }
}
