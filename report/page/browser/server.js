/** Talking to the server. The token travels in a header, and never in an address. */

const SILENCE = 7000; // milliseconds without a byte, after which the server counts as lost. It speaks every 2 s
const RETRY = 1500;
const TOKEN = "cutstream-token";

/** The server answered, but refused. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }

  get needsToken() {
    return this.status === 401;
  }
}

/**
 * Keep a token for this tab, or with `isLasting` for this browser, so that a wall screen survives a restart.
 * @param {string} token
 * @param {boolean} isLasting
 */
export function keepToken(token, isLasting) {
  for (const storage of [localStorage, sessionStorage]) storage.removeItem(TOKEN);
  (isLasting ? localStorage : sessionStorage).setItem(TOKEN, token);
}

export function keptToken() {
  return sessionStorage.getItem(TOKEN) ?? localStorage.getItem(TOKEN);
}

/**
 * @param {string} path After `api/`. It is relative, so the page works below any prefix of a proxy.
 * @param {AbortSignal} signal
 * @param {object} [body] With one, the request is a POST.
 */
async function request(path, signal, body) {
  const token = keptToken();
  const headers = {
    ...(token && { Authorization: `Bearer ${token}` }),
    ...(body && { "Content-Type": "application/json" }),
  };
  const method = body ? "POST" : "GET";
  const response = await fetch(`api/${path}`, {
    method,
    headers,
    body: JSON.stringify(body),
    signal,
    cache: "no-store",
  });
  if (response.ok) return response;
  const told = await response.json().catch(() => ({}));
  throw new Refusal(response.status, told.error ?? `The server answered with the status ${response.status}.`);
}

/**
 * Return the JSON that the server answers.
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {object} [body]
 */
export async function fetchJson(path, signal, body) {
  return (await request(path, signal, body)).json();
}

/**
 * Fetch a path again and again, for as long as the page is open.
 * @param {string} path
 * @param {(data: any) => void} received
 * @param {(error: unknown) => void} failed
 */
export async function poll(path, received, failed) {
  await fetchJson(path, AbortSignal.timeout(SILENCE)).then(received).catch(failed);
  setTimeout(() => poll(path, received, failed), 2 * RETRY);
}

/**
 * Follow a stream of server-sent events, and open it again whenever it breaks or falls silent.
 * The browser's own EventSource cannot send a token.
 * @param {string} path
 * @param {(event: string, data: any) => void} received
 * @param {(error: unknown) => void} failed
 */
export async function follow(path, received, failed) {
  const stop = new AbortController();
  let watchdog = setTimeout(() => stop.abort(), SILENCE);
  try {
    const reader = (await request(path, stop.signal)).body?.pipeThrough(new TextDecoderStream()).getReader();
    let unread = "";
    for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
      clearTimeout(watchdog);
      const messages = (unread + chunk.value.replaceAll("\r", "")).split("\n\n");
      unread = messages.pop() ?? "";
      for (const lines of messages.map((message) => message.split("\n"))) {
        const field = (/** @type {string} */ name) =>
          lines.filter((line) => line.startsWith(name)).map((line) => line.slice(name.length));
        if (field("data:").length) received(field("event:").join("").trim(), JSON.parse(field("data:").join("\n")));
      }
      watchdog = setTimeout(() => stop.abort(), SILENCE);
    }
    failed(new Error("The stream has ended."));
  } catch (error) {
    failed(error);
  }
  clearTimeout(watchdog);
  stop.abort();
  setTimeout(() => follow(path, received, failed), RETRY);
}
