// A server takes one command a line, as JSON: its name and its arguments. It ends when its input is closed.

import { createInterface } from "node:readline";

export const LOOPBACK = "127.0.0.1";
export const PORT = Number(process.argv[2]);

/** @param {Record<string, (...parameters: any[]) => unknown>} commands */
export async function obey(commands) {
  for await (const line of createInterface({ input: process.stdin })) {
    const [name, ...parameters] = JSON.parse(line);
    console.log(`answer ${JSON.stringify((await commands[name](...parameters)) ?? null)}`);
  }
  process.exit(0);
}
