// Numbers and jobs in words.

const TIMES = { days: 86400, hours: 3600, minutes: 60, seconds: 1 };
const SIZES = { TB: 1e12, GB: 1e9, MB: 1e6, kB: 1e3, bytes: 1 };

export const STATUSES = ["pending", "ok", "equilibrium", "unstable", "failed"];

export const whole = (number) => number.toLocaleString("en");
export const points = (count) => `${whole(count)} ${count === 1 ? "point" : "points"}`;
export const inTime = (seconds) => inUnits(seconds, TIMES);
export const inBytes = (size) => inUnits(size, SIZES);
export const isActive = (job) => job.state === "queued" || job.state === "running";

function inUnits(amount, units) {
  const names = Object.keys(units);
  const name = names.find((each) => amount >= 2 * units[each]) ?? names.at(-1);
  return `${Number((amount / units[name]).toPrecision(2))} ${name}`;
}

export function rounded(number, digits = 5) {
  const short = Number(number.toPrecision(digits));
  const ordinary = short === 0 || (Math.abs(short) >= 1e-3 && Math.abs(short) < 1e5);
  return ordinary ? `${short}` : short.toExponential();
}

// The error to two digits, and the value to the same place, as `with_error` does in Python.
function withError(value, error) {
  const powerOf = (number) => Number(number.toExponential().split("e")[1]);
  const short = Number(error.toPrecision(2));
  const largest = powerOf(Math.max(Math.abs(value), short));
  const power = largest < -4 || largest > 5 ? largest : 0;
  const place = powerOf(short) - 1;
  const [first, second] = [value, short].map((number) =>
    (Math.round(number / 10 ** place) * 10 ** (place - power)).toFixed(
      Math.min(Math.max(power - place, 0), 20),
    ),
  );
  return power ? `(${first} ± ${second})e${power}` : `${first} ± ${second}`;
}

/** The words of the open scan's labels, by name. A plot gets indices into them. */
export const labels = new Map();

export function valueOf(name, value, error) {
  if (value === null) return "–";
  if (typeof value === "string") return value;
  if (labels.has(name)) return labels.get(name)[Math.round(value)] ?? "–";
  if (error) return withError(value, error);
  return (
    (name === "status" && STATUSES[value]) ||
    (Number.isInteger(value) && Math.abs(value) < 1e10 ? `${value}` : rounded(value))
  );
}

export function summary({ state, progress: { done, total }, message, seconds_remaining: left }) {
  const count = done === total ? points(total) : `${whole(done)} of ${points(total)}`;
  const note = message ?? (left > 2 ? `about ${inTime(left)} left` : null);
  return [state, count, note].filter(Boolean).join(" · ");
}
