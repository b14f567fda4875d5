// Sets the blocks of document.py. Every string is shown as it is; nothing is evaluated.
#let report = json(bytes(sys.inputs.document))

#let (accent, grey, rule, tint) = (rgb("#17456e"), luma(80), luma(205), rgb("#f1f3f5"))
#let (red, amber) = (rgb("#a01c1c"), rgb("#8a5200"))
#let verdict-colours = (pass: rgb("#1e6b3c"), rated: accent, fail: red, invalid: amber)
#let status-colours = (fail: red, advisory: amber, not_checked: amber)

#let small(body) = text(size: 8pt, fill: grey, weight: "regular", body)
#let heavy = text.with(weight: "semibold")
#let subheading(title) = if title != "" { block(above: 13pt, below: 6pt, sticky: true, heavy(title)) }
#let missing(why) = block(width: 100%, inset: 10pt, stroke: (paint: red, dash: "dashed"), text(fill: red, why))

#let paragraph(it) = block(above: 10pt, if it.small { small(it.text) } else { it.text })

#let facts(it) = {
  subheading(it.title)
  let lines = it.lines.map(((label, words)) => (text(fill: grey, label), words))
  let wide = it.lines.any(((label, _)) => label.len() > 26)
  grid(columns: (if wide { 42% } else { 23% }, 1fr), column-gutter: 8pt, row-gutter: 6pt, ..lines.flatten())
}

#let cell(entry) = {
  let body = entry.text
  if entry.status != none and entry.status in status-colours {
    body = heavy(fill: status-colours.at(entry.status), body)
  }
  if entry.note != "" { body = [#body \ #small(entry.note)] }
  if entry.span > 1 { table.cell(colspan: entry.span, body) } else { body }
}

#let tabular(it) = {
  let failed = it.rows.map(row => row.any(entry => entry.status == "fail"))
  let has-units = it.columns.any(column => column.unit != "")
  let head(column) = table.cell(align: bottom, {
    heavy(column.label)
    if has-units [\ #small(column.unit)#sym.space.nobreak.narrow#h(-0.125em)]
  })
  // A row, and a short table, stay on one page, unless they may be taller than that.
  let lines(entry) = calc.ceil((entry.text + entry.note).len() / 25) + entry.text.matches("\n").len()
  let heights = it.rows.map(row => calc.max(1, ..row.map(lines)))
  let tall = heights.any(height => height > 20)
  subheading(it.title)
  block(above: 6pt, below: 9pt, breakable: it.rows.len() > 12 or heights.sum(default: 0) > 24, {
    set text(size: 8.5pt)
    set par(leading: 0.5em)
    set table.cell(breakable: tall)
    table(
      columns: it.columns.map(column => column.share * 1fr),
      align: it.columns.map(column => if column.kind == "number" { right } else { left }),
      inset: (x: 4pt, y: 3.6pt),
      stroke: (_, y) => (top: if y <= 1 { 0.5pt } else { 0.3pt + rule }, bottom: 0.5pt),
      fill: (_, y) => if y == 0 { tint } else if failed.at(y - 1) { rgb("#f9e6e6") },
      table.header(..it.columns.map(head)),
      ..it.rows.flatten().map(cell),
    )
    if it.note != "" { block(above: 5pt, small(it.note)) }
  })
}

#let picture(it) = block(breakable: false, above: 13pt, width: 100%, {
  subheading(it.caption)
  if it.fault != "" {
    missing(it.fault)
  } else if it.format == "svg" {
    image(it.content, format: "svg", width: 100%)
  } else {
    // An upright picture may take most of a page; two level ones share it.
    layout(room => {
      let shown = image.with(it.content, format: if it.format == "jpeg" { "jpg" } else { "png" })
      let natural = measure(shown(width: room.width))
      let tallest = if natural.height > natural.width { 200mm } else { 105mm }
      shown(width: room.width * calc.min(1, tallest / natural.height))
    })
  }
})

#let headline(it) = block(stroke: (left: 1.5pt + rule), inset: (left: 7pt, y: 2pt), breakable: false, {
  block(below: 6pt, small(it.label))
  heavy(size: 15pt, it.figure.text)
  set text(size: 11pt)
  if it.uncertainty.value != none [ ± #it.uncertainty.text]
  [ #it.unit]
  if it.uncertainty.value == none and it.uncertainty.text != "" { small[ (uncertainty #it.uncertainty.text)] }
})

#let outcome(it) = {
  let colour = verdict-colours.at(it.verdict)
  block(above: 14pt, below: 13pt, grid(
    columns: (32mm, 1fr),
    stroke: 1pt + colour,
    inset: 9pt,
    grid.cell(fill: colour, align: center + horizon, heavy(size: 16pt, fill: white, it.word.replace(", ", ",\n"))),
    [#heavy(size: 10.5pt, it.meaning) \ #it.conclusion],
  ))
  let count = it.headlines.len()
  let across = if count == 4 or count > 6 { 4 } else { 3 }
  grid(columns: (1fr,) * across, gutter: 10pt, align: bottom, ..it.headlines.map(headline))
}

#let signs = (
  "+": $+$, "−": $-$, "×": $times$, "·": $dot$, ",": $,$, "…": $dots.c$,
)
#let maths((kind, ..parts)) = if kind == "mn" { parts.first() } else if kind == "mo" {
  signs.at(parts.first()).body
} else if kind == "mi" [#symbol(parts.first())] else if kind == "mtext" {
  math.upright(math.class("normal", parts.first()))
} else if kind == "fenced" {
  if parts.first() == "|" { math.abs(maths(parts.at(1))) } else { $(#maths(parts.at(1)))$.body }
} else {
  let inner = parts.map(maths)
  if kind == "mrow" { inner.join() } else if kind == "mfrac" { math.frac(..inner) } else if kind == "msqrt" {
    math.sqrt(..inner)
  } else if kind == "msub" { math.attach(inner.first(), b: inner.last()) } else {
    math.attach(inner.first(), t: inner.last())
  }
}

// The parts of an equation run on, and each starts a new line if it must. One that is wider than a line is made smaller.
#let equation-width = 126mm
#let calculation(it) = {
  let parts = it.maths.enumerate().map(((index, part)) => context {
    let body = if index == 0 { $display(#maths(part))$ } else { $display(= #maths(part))$ }
    let width = measure(body).width
    box(if width > equation-width { text(size: 0.98em * (equation-width / width), body) } else { body })
  })
  (
    { set par(leading: 0.45em); text(size: 8.5pt, it.label); if it.reference != "" [ #box(small[(#it.reference)])] },
    { parts.join([ ]); if it.method != "" [\ #small(it.method)] },
  )
}

// The last step stays on one page with what comes `after` it.
#let calculations(it, after: none) = {
  subheading(it.title)
  show math.equation: set text(
    font: ("New Computer Modern Math", "Source Sans Pro", "DejaVu Sans"), top-edge: "bounds", bottom-edge: "bounds",
  )
  set par(leading: 0.6em)
  set grid.cell(breakable: false)
  let rows(steps) = grid(
    columns: (1fr, equation-width),
    inset: (x, _) => (y: 4pt, right: if x == 0 { 8pt } else { 0pt }),
    align: horizon,
    stroke: (top: 0.3pt + rule),
    ..steps.map(calculation).flatten(),
  )
  if after == none { rows(it.steps) } else {
    if it.steps.len() > 1 { block(below: 0pt, rows(it.steps.slice(0, -1))) }
    block(above: 0pt, breakable: false, rows(it.steps.slice(-1)) + after)
  }
}

#let setters = (
  Paragraph: paragraph, Facts: facts, Grid: tabular, Picture: picture, Outcome: outcome, Calculations: calculations,
)
#let blocks(listed) = for it in listed { setters.at(it.block)(it) }

#let name = report.heading + " " + report.identifier
#let marks = report.marks.map(mark => box(stroke: 1pt + red, inset: (x: 5pt, y: 3.5pt), heavy(fill: red, mark)))

#set document(title: report.title, author: report.laboratory, description: name, keywords: report.keywords)
#set text(font: ("Source Sans Pro", "DejaVu Sans"), size: 9.5pt, lang: "en", region: "GB", ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: grid(
    columns: (1fr, auto),
    align: horizon,
    context if here().page() > 1 { small(report.laboratory) },
    marks.join(h(6pt)),
  ),
  footer: context {
    set text(size: 8pt, fill: grey)
    let count = [Page #here().page() of #counter(page).final().first()]
    block(stroke: (top: 0.3pt + rule), inset: (top: 5pt), grid(columns: (1fr, auto), name, count))
  },
)
#set heading(numbering: (index, ..) => [#index#h(4pt)])
#show heading: set text(size: 12.5pt, weight: "semibold", fill: accent)
#show heading: set block(above: 20pt, below: 9pt)
// A figure stays on one line with its uncertainty and these units.
#show regex("[0-9.]{1,12}( ± [0-9.]{1,12})? (%|°C|(K|kW|Pa|mbar)\b)"): box
// A very long word stays whole if a line can hold it, and otherwise breaks where it must.
#show regex("\S{22,}"): it => box(it.text.clusters().map(box).join())

#let letterhead = block(stroke: (bottom: 1.2pt + accent), inset: (bottom: 8pt), grid(
  columns: (1fr, auto),
  column-gutter: 12pt,
  {
    heavy(size: 13pt, fill: accent, report.laboratory)
    for line in report.laboratory_lines { block(above: 5.5pt, small(line)) }
  },
  if report.logo == none {} else if report.logo.fault != "" {
    box(width: 55mm, missing(report.logo.fault))
  } else {
    context {
      let logo = image.with(report.logo.content, format: if report.logo.format == "jpeg" { "jpg" } else { "png" })
      logo(width: calc.min(55mm, measure(logo(height: 18mm)).width))
    }
  },
))
#if report.laboratory != "" { letterhead }
#block(above: 16pt, below: 9pt, heavy(size: 10.5pt, fill: accent, name))
#block(below: 9pt, par(leading: 0.45em, heavy(size: 18pt, report.title)))
#block(below: 14pt, text(fill: grey, report.subtitle))
#blocks(report.front)

// The contents close page one if they fit there. The sections start on a page of their own, unless page one ran over.
#context {
  let entries = query(heading).map(it => link(it.location(), grid(
    columns: (15pt, 1fr, auto),
    str(counter(heading).at(it.location()).first()), it.body, str(it.location().page()),
  )))
  let half = calc.ceil(entries.len() / 2)
  block(above: 16pt, breakable: false, {
    subheading("Contents")
    set text(size: 8.5pt)
    let halves = (entries.slice(0, half), entries.slice(half)).map(part => stack(spacing: 5.5pt, ..part))
    grid(columns: (1fr, 1fr), column-gutter: 12mm, ..halves)
  })
}
#context if here().page() == 1 { colbreak(weak: true) }

#let ending = {
  if report.footnote != "" { block(small(report.footnote)) }
  block(width: 100%, above: 16pt, stroke: (top: 1.2pt + accent), inset: 7pt, align(center, heavy(report.ending)))
}
#for (index, section) in report.sections.enumerate(start: 1) {
  let body = heading(section.title) + blocks(section.blocks)
  // The end mark never stands alone on a page.
  if section.appendix {
    pagebreak(weak: true) + heading(section.title) + blocks(section.blocks.slice(0, -1))
    let last = section.blocks.last()
    if last.block == "Calculations" { calculations(last, after: ending) } else { block(sticky: true, blocks((last,))) + ending }
  } else if index < report.sections.len() { body } else { block(breakable: false, above: 20pt, body + ending) }
}
