// node-opcua's server, with a limit of 100 nodes for each call. Each tag is the node ns=1;s=<name>, and has a history.

import { once } from "node:events";
import { createRequire } from "node:module";
import { LOOPBACK, obey, PORT } from "./commands.mjs";

// Untyped, since this file reaches into the server to make it lose a report.
const opcua = createRequire(import.meta.url)("node-opcua");
const LIMITS = { maxNodesPerRead: 100, maxMonitoredItemsPerCall: 100, maxNodesPerTranslateBrowsePathsToNodeIds: 100 };
opcua.Subscription.minimumPublishingInterval = 10;

/** @type {any} */
let server;
/** @type {"republish" | "forget" | null} */
let losing = null;
/** @type {number | null} */
let shownTime = null;
let logins = 0;
/** @type {import("node:net").Socket[]} */
const sockets = [];
const now = () => new Date(shownTime ?? Date.now());
/** @returns {import("node:net").Server} */
const listener = () => server.endpoints[0]._server;
const nodeOf = (/** @type {string} */ name) => server.engine.addressSpace.findNode(`ns=1;s=${name}`);

/** @param {unknown} value */
function variant(value) {
  const dataType = typeof value === "boolean" ? "Boolean" : "Double";
  return { dataType, value, arrayType: Array.isArray(value) ? "Array" : "Scalar" };
}

/** @param {string} name @param {unknown} value */
function write(name, value, status = "Good", seconds = 0) {
  const [code, limit] = status.split(" ");
  const statusCode = limit ? opcua.StatusCode.makeStatusCode(opcua.StatusCodes[code], limit) : opcua.StatusCodes[code];
  nodeOf(name).setValueFromSource(variant(value), statusCode, seconds ? new Date(seconds * 1000) : now());
}

/** The report is sent as a keep-alive, but counts as sent. */
function loseReports() {
  const { prototype } = opcua.ServerSecureChannelLayer;
  const send = prototype.send_response;
  prototype.send_response = function (
    /** @type {string} */ type,
    /** @type {any} */ response,
    /** @type {any[]} */ ...rest
  ) {
    const report = response.notificationMessage;
    if (losing && response instanceof opcua.PublishResponse && report.notificationData.length) {
      response.notificationMessage = new opcua.NotificationMessage({ sequenceNumber: report.sequenceNumber });
      if (losing === "forget")
        server.engine.findSubscription(response.subscriptionId)._sent_notification_messages.pop();
      losing = null;
    }
    return send.call(this, type, response, ...rest);
  };
}

loseReports();
await obey({
  async start() {
    server = new opcua.OPCUAServer({
      host: LOOPBACK,
      hostname: LOOPBACK,
      port: PORT,
      serverCapabilities: { operationLimits: LIMITS, minSupportedSampleRate: 0 },
      userManager: {
        isValidUser: (/** @type {string} */ _, /** @type {string} */ given) => ++logins && given === "right",
      },
    });
    await server.start();
    listener().on("connection", (socket) => sockets.push(socket));
    const clock = server.engine.addressSpace.findNode("i=2258");
    clock.readValue = () => new opcua.DataValue({ value: { dataType: "DateTime", value: now() } });
  },
  stop: () => server.shutdown(0),
  /** As if the cable were pulled: the server goes on, and keeps its history. */
  cutOff(is) {
    if (!is) return once(listener().listen(PORT, LOOPBACK), "listening");
    listener().close();
    for (const socket of sockets.splice(0)) socket.destroy();
  },
  clock(seconds) {
    shownTime = seconds && seconds * 1000;
  },
  add(values, { unit = null, history = false, seconds = 0 } = {}) {
    const { addressSpace } = server.engine;
    for (const [name, value] of Object.entries(values)) {
      const common = {
        browseName: name,
        nodeId: `s=${name}`,
        organizedBy: "ObjectsFolder",
        minimumSamplingInterval: 0,
      };
      const typed = { ...common, dataType: variant(value).dataType, valueRank: Array.isArray(value) ? 1 : -1 };
      const analog = {
        engineeringUnits: unit && opcua.standardUnits[unit],
        engineeringUnitsRange: { low: 0, high: 999 },
      };
      const namespace = addressSpace.getOwnNamespace();
      const node = unit ? namespace.addAnalogDataItem({ ...typed, ...analog }) : namespace.addVariable(typed);
      write(name, value, "Good", seconds);
      if (history) addressSpace.installHistoricalDataNode(node, { maxOnlineValues: 10_000 });
    }
  },
  remove: (name) => server.engine.addressSpace.deleteNode(nodeOf(name)),
  /** A status may be followed by its limit bit, as in "Good LimitHigh". */
  set(values, status, seconds) {
    for (const [name, value] of Object.entries(values)) write(name, value, status, seconds);
  },
  lose(how) {
    losing = how;
  },
  logins: () => logins,
});
