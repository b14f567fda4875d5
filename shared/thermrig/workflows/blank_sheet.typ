// A sheet for readings by hand. Its text arrives as data, and is never read as markup.

#let sheet = json(bytes(sys.inputs.sheet))
#let most-columns = 10
#let line-for(label) = box(width: 100%, inset: (top: 9pt, bottom: 2pt), stroke: (bottom: 0.4pt), label + ":")

#set document(title: "Readings by hand")
#set text(font: "Source Sans Pro", size: 9pt, lang: "en")
#set page(paper: "a4", flipped: true, margin: 12mm)

#let heading-of(column) = {
  strong(column.heading)
  if not lower(column.heading).starts-with(lower(column.label)) { linebreak() + column.label }
  if column.instrument != "" { linebreak() + emph(column.instrument) }
}

#let parts = if sheet.columns == () { ((),) } else { sheet.columns.chunks(most-columns) }
#for (index, columns) in parts.enumerate() {
  pagebreak(weak: true)
  text(size: 14pt, strong(if sheet.title == "" { "Readings by hand" } else { sheet.title }))
  h(1fr)
  (sheet.reference, sheet.rig, "Sheet " + str(index + 1) + " of " + str(parts.len())).filter(it => it != "").join(" · ")
  let once = if index == 0 { sheet.once } else { () }
  grid(columns: (1fr,) * 4, column-gutter: 8mm, ..("Day", "Item", "Read by", "Signature", ..once).map(line-for))
  // Spare columns take what the plan did not foresee, and the rows fill the page.
  let headings = (strong("Time"), ..columns.map(heading-of), ..("",) * calc.min(most-columns - columns.len(), 2))
  block(height: 1fr, layout(size => table(
    columns: (1fr,) * headings.len(),
    rows: (20mm, ..(7mm,) * calc.max(calc.floor((size.height - 20mm) / 7mm), 1)),
    stroke: 0.4pt,
    align: bottom,
    ..headings,
    table.cell(y: calc.max(calc.floor((size.height - 20mm) / 7mm), 1))[],
  )))
}
