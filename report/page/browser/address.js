/** What the reader is looking at, kept after the # of the page's address, so that a view can be shared as a link. */

/** Return the settings in the address. They never reach the server. */
export function addressSettings() {
  return new URLSearchParams(location.hash.slice(1));
}

/**
 * Change some settings in the address. A list gives several values, and null takes the setting away.
 * @param {Record<string, string | string[] | null>} changes
 */
export function updateAddress(changes) {
  if (location.protocol === "about:") return; // a page inside a notebook has no address of its own
  const settings = addressSettings();
  for (const [name, values] of Object.entries(changes)) {
    settings.delete(name);
    for (const value of [values ?? []].flat()) settings.append(name, value);
  }
  history.replaceState(null, "", `#${settings}`.replaceAll("%3A", ":").replaceAll("%2C", ","));
}
