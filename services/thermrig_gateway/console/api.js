// The only way to the gateway.

import { withoutCommands } from "./words/names.js";

const ROOT = "/api/v1";
const UNREACHABLE = "thermrig does not answer. Check the connection, and try again.";

let signInAgain = null;

/** `faults` are the answer's `errors`, as docs/reference/api.md describes them. The status is 0 without an answer. */
class ApiError extends Error {
  constructor(status, detail, faults = []) {
    super(detail);
    this.status = status;
    this.faults = faults;
  }
}

/** A template whose parts are made safe as steps of an address: escaped`/runs/${id}`. */
export function escaped(strings, ...parts) {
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

/**
 * A `body` is sent as JSON, unless it is a file. With the same `key`, a repeated submission counts once.
 * The answer is read as JSON, unless the route `givesFile`.
 */
export async function request(method, route, options = {}) {
  const response = await send(method, route, options);
  if (response.status === 401 && route !== "/session" && signInAgain) {
    await signInAgain();
    return request(method, route, options);
  }
  if (response.status === 204) return null;
  if (response.ok && options.givesFile) return response.blob();
  const content = await response.json().catch(() => null);
  if (response.ok && content) return content;
  const detail = content?.detail ?? UNREACHABLE;
  throw new ApiError(response.status, response.status === 404 ? withoutCommands(detail) : detail, content?.errors);
}

export function get(route, query) {
  return request("GET", route, { query });
}

export function post(route, body, options) {
  return request("POST", route, { body, ...options });
}

/** Each page of a list in turn. The next is asked for only when it is wanted. */
export async function* pagesOf(method, route, query) {
  let after = null;
  do {
    const page = await request(method, route, { query: { ...query, after } });
    yield page;
    after = page.next;
  } while (after);
}

/** The items of every page. */
export async function getAll(route, query) {
  const items = [];
  for await (const page of pagesOf("GET", route, { ...query, limit: 500 })) items.push(...page.items);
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
