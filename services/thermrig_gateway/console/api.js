// The only way to the gateway.

const ROOT = "/api/v1";
const UNREACHABLE = "thermrig does not answer. Check the connection, and try again.";
const ADVICE_FOR_A_TERMINAL = / `thermrig \w+ list` shows [^.]*\./;

let signInAgain = null;

/** `faults` each have a `detail`, and the `path` of the key that is at fault. The status is 0 without an answer. */
export class ApiError extends Error {
  constructor(status, detail, faults = []) {
    super(detail);
    this.status = status;
    this.faults = faults;
  }
}

/** A template whose parts are made safe as steps of an address: path`/runs/${id}`. */
export function path(strings, ...parts) {
  return String.raw(strings, ...parts.map(encodeURIComponent));
}

/** Empty values are left out, and a list repeats its key. */
export function queryText(query) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  const text = String(new URLSearchParams(pairs.filter(([, value]) => (value ?? "") !== "")));
  return text && `?${text}`;
}

export function address(route, query = {}) {
  return ROOT + route + queryText(query);
}

/** A request that finds the session ended waits for `recover`, and is then sent again. */
export function whenSignedOut(recover) {
  signInAgain = recover;
}

/** A `body` is sent as JSON, unless it is a file. With the same `key`, a repeated submission counts once. */
export async function request(method, route, options = {}) {
  const response = await send(method, route, options);
  if (response.status === 401 && route !== "/session" && signInAgain) {
    await signInAgain();
    return request(method, route, options);
  }
  if (response.status === 204) return null;
  const content = await response.json().catch(() => null);
  if (response.ok && content) return content;
  throw new ApiError(
    response.status,
    content?.detail?.replace(ADVICE_FOR_A_TERMINAL, "") ?? UNREACHABLE,
    content?.errors,
  );
}

export function get(route, query) {
  return request("GET", route, { query });
}

export function post(route, body, options) {
  return request("POST", route, { body, ...options });
}

/** The items of every page. */
export async function getAll(route, query) {
  const items = [];
  let after = null;
  do {
    const page = await get(route, { ...query, limit: 500, after });
    items.push(...page.items);
    after = page.next;
  } while (after);
  return items;
}

export function newKey() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

async function send(method, route, { query, body, key }) {
  const isFile = body instanceof Blob;
  const headers = {
    ...(body && { "content-type": isFile ? "application/octet-stream" : "application/json" }),
    ...(key && { "idempotency-key": key }),
  };
  try {
    return await fetch(address(route, query), { method, headers, body: isFile ? body : JSON.stringify(body) });
  } catch {
    throw new ApiError(0, UNREACHABLE);
  }
}
