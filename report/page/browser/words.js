/** Names, numbers and times, written as `protocol/words.py` writes them. */

const UNSAFE = /(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;
const NUMBERS = new Intl.NumberFormat("en-US", { maximumFractionDigits: 6 });

/**
 * Return a user's text with its control characters and direction marks spelled out, so that it reorders no line.
 * @param {string} text
 */
export function visible(text) {
  const spelled = text.replace(UNSAFE, (sign) => `\\u${(sign.codePointAt(0) ?? 0).toString(16).padStart(4, "0")}`);
  return spelled && spelled === spelled.trim() ? spelled : `"${spelled}"`;
}

/**
 * Return a text in lower case and without accents, for a search to compare.
 * @param {string} text
 */
export function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

/**
 * Return a text, cut short past `longest` characters.
 * @param {string} text
 * @param {number} longest
 */
export function shortened(text, longest) {
  return text.length > longest ? `${[...text].slice(0, longest - 1).join("")}…` : text;
}

/** @param {number} value */
export function number(value) {
  return NUMBERS.format(value);
}

/**
 * Return "1 vertex" or "1,200 vertices".
 * @param {number} amount
 * @param {string} noun
 */
export function count(amount, noun) {
  return `${number(amount)} ${amount === 1 ? noun : noun === "vertex" ? "vertices" : `${noun}s`}`;
}

/**
 * Tell whether an event time is best read as a date.
 * @param {number} seconds
 */
export function isDate(seconds) {
  return seconds >= 1e8 && seconds < 1e11;
}

/**
 * Return an event time as a date and time in UTC, or as the number that it is.
 * @param {number} seconds
 */
export function moment(seconds) {
  return isDate(seconds) ? new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " ") : `t=${seconds}`;
}
