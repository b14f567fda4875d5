// The shapes that the pages of a new test pass to each other. This file holds only types.

/**
 * @typedef {(string | number)[]} Path The steps to a key of a plan.
 * @typedef {Record<string, any>} Table A table of a plan, or a part of its JSON Schema.
 * @typedef {{ key: string, one_of: string[], quantity: string }} When
 * @typedef {{ name: string, label: string, unit: string, required: boolean, needed: boolean, when: When | null,
 *   alternatives: string[], totaliser: boolean }} Quantity
 * @typedef {{ name: string, unit: string | null, count: number, minimum: number, maximum: number,
 *   trend?: number[] }} Column
 * @typedef {{ name: string, standard: string, revision: number, missing: string[], extra: string[],
 *   certain: boolean }} RigMatch
 * @typedef {{ name: string, error?: Error,
 *   summary?: { first_time: string | number | null, last_time: string | number | null, columns: Column[] } }} Recognised
 * @typedef {{ day: string, rows: string[][], stored?: string }} HandSheet The first of its rows holds the headings.
 *   `stored` is the text that was last uploaded.
 *
 * @typedef {object} Draft
 * @property {Table} plan
 * @property {Record<string, string>} files
 * @property {string[]} logNames
 * @property {string | null} toml
 * @property {string} source
 * @property {boolean} inherited
 * @property {{ name: string, revision: number, missing?: string[], extra?: string[], before: Table } | null} rig
 * @property {HandSheet | null} sheet
 * @property {Table} suggested
 * @property {(path: Path) => any} get
 * @property {(path: Path, value: unknown) => void} set
 * @property {() => Table} body
 * @property {() => void} changed
 *
 * @typedef {object} Editor
 * @property {Draft} draft
 * @property {{ plan_schema: Table }} standard
 * @property {{ quantities: Quantity[], declarables: { clause: string, statement: string, when: When | null }[] }} declaration
 * @property {Recognised[]} recognised
 * @property {Column[]} columns
 * @property {Record<string, string>} labels
 * @property {(path: Path) => any} get
 * @property {(path: Path, value: unknown) => void} set
 * @property {(path: Path) => void} announce
 * @property {(key: string) => Table} schemaOf
 * @property {() => Promise<void>} recognise
 * @property {(focusKey?: string) => void} redraw
 */

export {};
