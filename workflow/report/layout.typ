// How the report looks, on paper and in a browser. report.typ, which follows it, says what it says.

#let data = json(bytes(sys.inputs.data))
#let web = sys.inputs.kind == "html"
#let colours = (good: rgb("#00704f"), fair: rgb("#8a5a00"), bad: rgb("#b3261e"))

#set document(title: "Reproduction of Stefanatos and Li", date: none)
#set text(size: 10.5pt, lang: "en")
#show: body => if web {
  html.elem("style", sys.inputs.css)
  body
} else {
  set page(paper: "a4", margin: (x: 2cm, y: 2cm), numbering: "1")
  set par(justify: true)
  set table(stroke: none, inset: (x: 5pt, y: 3pt))
  show heading: set block(above: 1.5em, below: 0.8em)
  show link: set text(fill: rgb("#0072b2"))
  show table: set text(size: 9pt)
  show table: set par(justify: false)
  body
}

#let tinted(tone, body) = if web {
  html.elem("span", attrs: (class: tone), body)
} else {
  text(fill: colours.at(tone), weight: "bold", body)
}

#let judged(word) = tinted(
  (fail: "bad", explained: "fair", definition: "fair").at(word, default: "good"),
  word,
)

#let banner(tone, body) = if web {
  html.elem("div", attrs: (class: "banner " + tone), body)
} else {
  let colour = colours.at(tone)
  block(width: 100%, inset: 10pt, fill: colour.lighten(92%), stroke: (left: 3pt + colour), body)
}

#let listing(titles, rows, columns: auto) = {
  let head = table.header(..titles.map(strong))
  let columns = if columns == auto { titles.len() } else { columns }
  if web {
    html.elem("div", attrs: (class: "wide"), table(columns: columns, head, ..rows.flatten()))
  } else {
    let rule = table.hline(stroke: 0.5pt)
    let grid = table(columns: columns, align: left, rule, head, rule, ..rows.flatten(), rule)
    align(center, block(breakable: rows.len() > 20, grid))
  }
}

#let picture(name, title, module, caption) = {
  let path = "/figures/" + name + if web { ".png" } else { ".pdf" }
  let words = [#strong(title) #caption Drawn by #raw("blochpulse.figures." + module).]
  if web {
    html.elem("figure", image(path, alt: title) + html.elem("figcaption", words))
  } else {
    block(breakable: false, above: 1.4em, below: 1.4em, {
      align(center, image(path, width: 90%, alt: title))
      text(size: 9.5pt, words)
    })
  }
}

// Text that unfolds on a click. On paper there is only its summary.
#let folded(summary, code) = if web {
  html.elem("details", html.elem("summary", summary) + raw(code, block: true))
} else {
  summary
}

#let file(path) = link(path, raw(path))
