// modbus-serial's TCP server. An address without a value is illegal, and one whose value is null is never answered.

import { once } from "node:events";
import modbus from "modbus-serial";
import { LOOPBACK, obey, PORT } from "./commands.mjs";

/** @type {Record<string, Record<string, number | null>>} */
const tables = { holding: {}, input: {}, coil: {}, discrete: {} };
const { ServerTCP } = /** @type {any} */ (modbus);
/** @type {import("modbus-serial").ServerTCP} */
let server;

/** @param {string} table */
function reader(table) {
  return (/** @type {number} */ address) => {
    const value = tables[table][address];
    if (value === undefined) throw { modbusErrorCode: 2 };
    return value ?? new Promise(() => {});
  };
}

await obey({
  async start() {
    const [getHoldingRegister, getInputRegister, getCoil, getDiscreteInput] = Object.keys(tables).map(reader);
    const vector = { getHoldingRegister, getInputRegister, getCoil, getDiscreteInput };
    server = new ServerTCP(vector, { host: LOOPBACK, port: PORT, unitID: 1 });
    await once(server, "initialized");
  },
  stop: () => new Promise((resolve) => server.close(resolve)),
  set(table, values) {
    Object.assign(tables[table], values);
  },
});
