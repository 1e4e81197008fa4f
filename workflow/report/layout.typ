// How the report looks, on paper and in a browser. The other .typ files follow this one, and
// say what it says. In the page, blochpulse.pipeline.page fills each slot with its file.

#let data = json(bytes(sys.inputs.data))
#let web = sys.inputs.kind == "html"
#let colours = (good: rgb("#00704f"), fair: rgb("#8a5a00"), bad: rgb("#b3261e"))

#set document(title: "Reproduction of Stefanatos and Li", date: none)
#set text(size: 10.5pt, lang: "en")
#show: body => if web {
  body
} else {
  set page(paper: "a4", margin: (x: 2cm, y: 2cm), numbering: "1")
  set par(justify: true)
  set table(stroke: none, inset: (x: 5pt, y: 3pt))
  show heading: set block(above: 1.5em, below: 0.8em)
  show link: set text(fill: rgb("#0072b2"))
  show table: set text(size: 9pt)
  show table: set par(justify: false)
  show outline.entry: set text(size: 9.5pt)
  body
}

#let tinted(tone, body) = if web {
  html.elem("span", attrs: (class: tone), body)
} else {
  text(fill: colours.at(tone), weight: "bold", body)
}

#let judged(word) = tinted(
  (fail: "bad", missed: "bad", undecided: "bad", explained: "fair", definition: "fair").at(word, default: "good"),
  word,
)

#let banner(tone, body) = if web {
  html.elem("div", attrs: (class: "banner " + tone), body)
} else {
  let colour = colours.at(tone)
  block(width: 100%, inset: 10pt, fill: colour.lighten(92%), stroke: (left: 3pt + colour), body)
}

#let slot(tag, path, label) = html.elem(tag, attrs: (data-slot: path), label)

#let listing(titles, rows, columns: auto, class: "", ruled: false) = {
  let head = table.header(..titles.map(strong))
  let columns = if columns == auto { titles.len() } else { columns }
  if web {
    html.elem("div", attrs: (class: "wide " + class), table(columns: columns, head, ..rows.flatten()))
  } else {
    let rule = table.hline(stroke: 0.5pt)
    set table(align: left + horizon)
    set table(inset: (x: 4pt, y: 6pt), stroke: (y: 0.3pt + silver)) if ruled
    let grid = table(columns: columns, rule, head, rule, ..rows.flatten(), rule)
    align(center, block(breakable: rows.len() > 20, grid))
  }
}

// On paper a picture may float, so that the text after it fills the page that it does not fit on.
#let picture(name, title, module, caption, width: 16.6cm, tallest: 20cm, float: false) = {
  let path = "figures/" + name + if web { ".png" } else { ".pdf" }
  let words = [#strong(title) #caption Drawn by #raw("blochpulse.figures." + module).]
  if web { return html.elem("figure", slot("div", path, title) + html.elem("figcaption", words)) }
  let whole = block(breakable: false, width: 100%, above: 1.2em, below: 1.4em, context {
    let drawn = image("/" + path, width: width, alt: title)
    let tall = measure(drawn).height > tallest
    align(center, if tall { image("/" + path, height: tallest, alt: title) } else { drawn })
    set par(justify: false)
    align(left, text(size: 9.5pt, words))
  })
  if float { place(auto, float: true, whole) } else { whole }
}

// What belongs on one page, if it is short enough.
#let together(short, body) = if web { html.elem("section", body) } else {
  block(breakable: not short, width: 100%, above: 2em, body)
}

// Text that unfolds on a click. On paper there is only its summary.
#let folded(summary, code) = if web {
  html.elem("details", html.elem("summary", summary) + raw(code, block: true))
} else {
  summary
}

#let file(path, label: none) = {
  let label = if label == none { path } else { label }
  if web { slot("span", path, label) } else { raw(label) }
}
#let pulse-files(names) = if web [
  Files: #names.map(name => file("pulses/" + name, label: name)).join(", ").
]

#let notebook(name) = if web { html.elem("a", attrs: (href: "#notebook-" + name), name) } else { name }
#let notebooks(names) = names.map(notebook).join(", ", last: " and ")
