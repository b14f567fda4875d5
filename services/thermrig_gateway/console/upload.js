// Sending a file to the gateway, where it is kept for a day.

import { post } from "./api.js";
import { me } from "./session/user.js";
import { number } from "./words/figures.js";

/** Returns the file's SHA-256. */
export async function upload(file) {
  if (file.size > me.upload_limit) {
    const megabytes = (bytes) => `${number(bytes / 1e6, null, 3)} MB`;
    throw new Error(
      `${file.name} has ${megabytes(file.size)}, and the limit is ${megabytes(me.upload_limit)}. Export only the test's part.`,
    );
  }
  return (await post("/uploads", file, { query: { name: file.name } })).sha256;
}
