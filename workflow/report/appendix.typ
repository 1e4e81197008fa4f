= The ledger <ledger>

Each formula is typeset from the source of the expression that was checked. The checks are functions
of `blochpulse.audit.ledger`#if web [; click a name to read it]. "Solver" is the solver's own
deviation.

#let entry(row, formulas) = {
  let shown = formulas.map(x => math.equation(math.display(eval(x, mode: "math").body)))
  let check = if row.check != "" { folded(raw(row.check), row.code) }
  if web {
    html.elem("div", attrs: (class: "formula"), shown.join(" "))
    row.statement + check
  } else {
    shown.map(box).join(h(2em, weak: true) + sym.zws)
    v(-1pt) + row.statement + h(1em) + text(fill: gray.darken(30%), check)
  }
}
#listing(
  ([Eq.], [Formula, and what is checked], [Method], [Residual], [Solver], [Verdict]),
  data.equations.zip(data.formulas).map(((row, formulas)) => (
    "(" + row.equation + ")", table.cell(breakable: false, entry(row, formulas)),
    if row.check == "" { "–" } else { row.method }, row.residual, row.solver_residual,
    judged(row.verdict),
  )),
  columns: (auto, 1fr, auto, auto, auto, auto),
  class: "ledger",
  ruled: true,
)

= Files <files>

#let tables = ("cases", "published", "equations", "audit", "pulses")
#let tables = (..tables, ..if data.beyond != none { ("problems",) }).map(x => "tables/" + x + ".csv")
#if web [
  These are inside this page, and a click saves one. Each pulse's files are under its figure.
] else [
  These are attached to this document. The pulses' files and the notebooks are in `report.html`.
  #for path in (..tables, "provenance.json", "SHA256SUMS") { pdf.attach(path.split("/").last(), read("/" + path, encoding: none)) }
]

#(..tables, "provenance.json", "SHA256SUMS").map(file).join(", ").

= Provenance

#let made = data.provenance
#listing(
  ([Item], [Value]),
  (
    ([Commit], if made.commit == none [not recorded] else { raw(made.commit) }),
    ([Platform], [Python #made.python on #made.platform]),
    ([Versions], made.versions.pairs().map(pair => pair.join("\u{a0}")).join(", ")),
  ),
  columns: (auto, 1fr),
  class: "prose",
)

A rerun with the same versions on the same kind of processor gives the very same tables, figures and
pulse files: run `sha256sum -c SHA256SUMS` in the results folder. On another platform the last digits
may differ, and only the verdicts are promised. Notebooks and logs hold times, and are not summed.

#if web {
  let licence = sys.inputs.licence
  folded([This page carries the font STIX Two Math, under the SIL Open Font License.], licence)
}
#folded([The whole configuration is in `provenance.json`.], data.config)
