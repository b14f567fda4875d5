// sparkplug-client as the edge node lab/edge, for the broker on the port. Its data bear only aliases.

import { once } from "node:events";
import { newClient } from "sparkplug-client";
import { LOOPBACK, obey, PORT } from "./commands.mjs";

/** @type {Map<string, { name: string, alias: number, type: string, value: number, timestamp: number }>} */
const metrics = new Map();
/** @type {any} */
let client;
let [rebirths, lives, bornOnConnecting] = [0, 0, true];
/** @type {number | null} */
let shownTime = null;
const now = () => shownTime ?? Date.now();

/** Each metric bears the time of its last change. */
function birth() {
  client.publishNodeBirth({ timestamp: now(), metrics: [...metrics.values()] });
}

/** @param {Record<string, number>} values */
function changes(values) {
  return Object.entries(values).map(([name, value]) => {
    const { alias, type } = metrics.get(name) ?? { alias: metrics.size + 1, type: value < 0 ? "Int16" : "Double" };
    metrics.set(name, { name, alias, type, value, timestamp: now() });
    return { alias, type, value, timestamp: now() };
  });
}

await obey({
  async start() {
    const identity = { groupId: "lab", edgeNode: "edge", clientId: `edge-${++lives}`, username: "", password: "" };
    const serverUrl = `mqtt://${LOOPBACK}:${PORT}`;
    client = newClient({ ...identity, serverUrl, mqttOptions: { reconnectPeriod: 100 } });
    client.removeAllListeners("error").on("error", () => {});
    client.on("birth", () => bornOnConnecting && birth());
    client.on("ncmd", (/** @type {any} */ { metrics: [{ name, value }] }) => {
      if (name !== "Node Control/Rebirth" || value !== true) return;
      rebirths += 1;
      birth();
    });
    await once(client, "birth");
  },
  /** Without a goodbye, so that the broker sends its will. */
  stop() {
    client.client.end(true);
  },
  clock(seconds) {
    shownTime = seconds * 1000;
  },
  set(values) {
    const changed = changes(values);
    if (client?.connected) client.publishNodeData({ timestamp: now(), metrics: changed });
  },
  bornOnConnecting(is) {
    bornOnConnecting = is;
  },
  birth,
  connected: () => client.connected,
  rebirths: () => rebirths,
});
