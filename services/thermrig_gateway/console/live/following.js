// A live test's states as they come, over a connection that mends itself.

import { address, escaped, get } from "../api.js";
import { repeat } from "../ui/refreshing.js";

// The gateway sends something every 3 s, and the live service a new state more often than every 10 s.
const CONNECTION_SILENCE = 8;
const SERVICE_SILENCE = 10;
const RETRY = 2;

/**
 * Calls `show(state, trouble)` with each state, and again whenever the `trouble` changes: null, "connection" or
 * "service". This computer's time of day plays no part, so a wrong clock neither hides nor invents a silence.
 */
export function follow(id, signal, show) {
  const now = () => performance.now() / 1000;
  let [source, state, trouble] = [null, null, null];
  let [triedAt, heardAt, changedAt, isLost] = [0, now(), now(), false];

  function report(isNew) {
    const found = isLost ? "connection" : now() - changedAt > SERVICE_SILENCE ? "service" : null;
    if (isNew || found !== trouble) show(state, (trouble = state?.phase === "ended" ? null : found));
  }

  function connect() {
    source?.close();
    triedAt = now();
    source = new EventSource(address(escaped`/live/${id}/events`));
    source.addEventListener("state", (event) => {
      const latest = JSON.parse(event.data);
      if (latest?.updated_at !== state?.updated_at) changedAt = now();
      [state, heardAt, isLost] = [latest, now(), false];
      if (state?.phase === "ended") source.close();
      report(true);
    });
    source.addEventListener("ping", (event) => {
      [heardAt, isLost] = [now(), false];
      // The first state is a stored one, which may have been old already.
      if (state)
        changedAt = Math.min(changedAt, now() - (JSON.parse(event.data).time - Date.parse(state.updated_at) / 1000));
    });
    source.addEventListener("error", () => (isLost = true));
  }

  connect();
  signal.addEventListener("abort", () => source.close());
  repeat(0.5, signal, async () => {
    if (state?.phase === "ended") return;
    isLost ||= now() - heardAt > CONNECTION_SILENCE;
    report(false);
    if (!isLost || now() - triedAt < (source.readyState === EventSource.OPEN ? CONNECTION_SILENCE : RETRY)) return;
    // A stream cannot tell that the session has ended. A plain request can, and has the user sign in again.
    if (source.readyState === EventSource.CLOSED) get("/me").catch(() => {});
    connect();
  });
}
