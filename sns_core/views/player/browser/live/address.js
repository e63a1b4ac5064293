// The settings of a page of live flows in its address, after the #. They have the dashboard's names.

/** @typedef {object} PageChoice
 * @property {string[]} noises
 * @property {string} pattern
 * @property {number} scale
 * @property {number} amplitude
 * @property {number} viscosity */

/** @typedef {object} PageOffer What can be chosen.
 * @property {string[]} noises
 * @property {Variant[]} variants
 * @property {Record<"amplitude" | "viscosity", [number, string][]>} stops With their labels. */

/** A number as people type it, such as 0.002 or 1/500; NaN if it is none. @param {string} text */
function typedNumber(text) {
  const numbers = text.split("/").map((part) => (part.trim() ? Number(part) : NaN));
  return numbers.length > 2 ? NaN : numbers[0] / (numbers[1] ?? 1);
}

/** Gives a choice one setting of an address. If it cannot have that, gives what it can have.
 * @param {PageChoice} choice @param {string} name @param {string} text @param {PageOffer} offer */
function takeSetting(choice, name, text, { noises, variants, stops }) {
  if (name === "noises") {
    const named = text.split(",").filter(Boolean);
    if (!named.every((noise) => noises.includes(noise))) return noises.join(", ");
    choice.noises = noises.filter((noise) => named.includes(noise));
  } else if (name === "pattern") {
    const patterns = [...new Set(variants.map(({ pattern }) => pattern))];
    if (!patterns.includes(text)) return patterns.join(", ");
    choice.pattern = text;
  } else if (name === "scale") {
    const ofPattern = variants.filter(({ pattern }) => pattern === choice.pattern);
    const scales = ofPattern.map(({ scale }) => scale).filter((scale) => scale !== null);
    if (!scales.includes(typedNumber(text))) return scales.join(", ") || "no scale";
    choice.scale = typedNumber(text);
  } else if (name === "amplitude" || name === "viscosity") {
    const value = typedNumber(text);
    const [[least, first], [most, last]] = [stops[name][0], stops[name][stops[name].length - 1]];
    if (!(value >= least && value <= most)) return least < most ? `${first} to ${last}` : first;
    choice[name] = value;
  } else {
    return Object.keys(choice).join(", ");
  }
  return "";
}

/** The choice that the address makes, and a sentence on each of its settings that is not taken.
 * @param {PageChoice} usual @param {PageOffer} offer */
export function choiceInAddress(usual, offer) {
  const choice = { ...usual };
  const settings = [...new URLSearchParams(location.hash.slice(1))];
  // The scales depend on the pattern.
  settings.sort(([a], [b]) => Number(b === "pattern") - Number(a === "pattern"));
  const notes = [];
  for (const [name, text] of settings) {
    const offered = takeSetting(choice, name, text, offer);
    const given = `${name}=${text}`.slice(0, 60);
    if (offered) notes.push(`The address's ${given} is left out: this page has ${offered}.`);
  }
  return { choice, notes };
}

/** Writes the settings that differ from the usual ones into the address, if the page has one.
 * @param {PageChoice} choice @param {PageChoice} usual */
export function writeAddress(choice, usual) {
  if (location.protocol === "about:") return; // as in a notebook's cell
  const changed = Object.entries(choice).filter(
    ([name, value]) => `${value}` !== `${usual[/** @type {keyof PageChoice} */ (name)]}`,
  );
  const text = changed
    .map(([name, value]) => `${name}=${encodeURIComponent(`${value}`)}`)
    .join("&");
  const address = new URL(location.href);
  address.hash = text.replaceAll("%2C", ",");
  history.replaceState(null, "", address);
}
