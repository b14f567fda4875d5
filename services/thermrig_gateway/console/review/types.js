// The API's records, as far as these pages read them.

/**
 * @typedef {{ kind: string, where: string, text: string, reason: string }} Point
 *
 * @typedef {object} Review
 * @property {"waiting" | "returned" | "mended" | "withdrawn" | "issued"} state
 * @property {string} sent_by
 * @property {string} sent_at
 * @property {string} note
 * @property {string | null} mends
 * @property {string} returned_by
 * @property {string} returned_at
 * @property {string} comment
 * @property {string} mended_by
 *
 * @typedef {object} Run
 * @property {string} run_id
 * @property {string} title
 * @property {string} standard
 * @property {Record<string, string>} files
 * @property {string | null} verdict
 * @property {Review | null} review
 *
 * @typedef {Run & { review: Review, mended: Review | null, points: Point[] }} ReviewView
 */

export {};
