// Every computed number below comes from `data`. layout.typ defines the helpers.

#let limit = data.settings
#let greek = (theta1: $theta_1$, theta2: $theta_2$, kappa: $kappa$)
#let explained = data.published.filter(row => row.verdict == "explained")
#let wrong = data.equations.filter(row => row.verdict == "fail")

#title[Minimum-energy pulses: a reproduction]

D. Stefanatos and J.-S. Li, _Constrained Minimum-Energy Optimal Control of the Dissipative Bloch
Equations_, arXiv:1001.4461.

#if data.verdict.reproduced {
  banner("good")[#tinted("good")[Reproduced: every check passes.] \ #data.tallies.join(". ").]
} else {
  banner("bad")[
    #tinted("bad")[Not reproduced: a check fails.] \ #data.tallies.join(". ").
    #list(..data.verdict.failures)
  ]
}

#if data.published.len() > 0 [
  #listing(
    ([Example], [Quantity], [Published], [Computed], [Difference], [Verdict]),
    data.published.map(row => (
      notebook(row.example), greek.at(row.quantity), row.published, row.computed, row.difference,
      judged(row.verdict),
    )),
    class: "published",
  )

  #judged("exact"): our value rounds to the printed one. #judged("explained"): it does not, but it
  lies within #limit.explained, and the printed $kappa$ gives a path that has all the printed angles
  and ends within #limit.explained_radius of the target. The evidence is under
  #link(<differences>)[What differs from the paper].
]

#if web { html.elem("div", attrs: (id: "left-out")) }
#outline(title: strong[Contents], depth: 2)

= The problem

A magnetisation of unit length starts along $+z$. A transverse field $u$ turns it by the angle
$theta$, while transverse relaxation shortens its length $r$. Longitudinal relaxation is neglected.
With time in units of $T_2$,
$ (d ln r) / (d t) = -sin^2 theta, quad (d theta) / (d t) = u - sin theta cos theta. $
The task is to reach $theta = pi\/2$ or $pi$ with the length $r_tau$, with $|u| <= m$, and with the
least energy $E = 1/2 integral u^2 d t$. The duration is free. The paper's answer is the feedback law
$u = sin theta thin (cos theta + sqrt(cos^2 theta + kappa^2))$, cut off at $m$ between the switching
angles $theta_1$ and $theta_2$. The target fixes the constant $kappa$.

#if web [
  = Explore it

  Drag the target, or type it. Watch its path cross the switching curves: between the crossings the
  pulse sits on its bound. Slide $m$ below 1, and the two curves part. With the keyboard, reach the
  disc with Tab and use the arrows; Shift makes the steps finer.

  #html.elem("div", attrs: (id: "explorer"))
]

= The summary, solved

The paper sorts the targets into eight rows by the number of switchings. Their borders are the
points of Figs. 4 and 5.

#let landmark(name) = if name == "O" { $0$ } else { $r_(#math.italic(name.first())_#name.last())$ }
#listing(
  ([Row], [Bound], [Angle], [Radius], [Switchings], [Solved in]),
  data.rows.pairs().map(((name, row)) => (
    name, if row.strong { $m >= 1$ } else { $1\/2 < m < 1$ }, row.theta,
    $#landmark(row.above) < r_tau <= #landmark(row.up_to)$, str(row.switchings),
    [#notebooks(data.cases.filter(case => case.summary_row == name).map(case => case.name))],
  )),
)

The numbers of each line come from the executed notebook of its case#if web [, which its name opens].

#let timed = data.cases.any(case => case.duration != "–")
#listing(
  ([Case], $m$, $r_tau$, $theta$, ..if timed { ($T$,) }, [Row], [Switchings], ..greek.values(), $E$),
  data.cases.map(case => (
    notebook(case.name), case.m, case.r, case.theta, ..if timed { (case.duration,) },
    case.summary_row, case.switchings, case.theta1, case.theta2, case.kappa, case.energy,
  )),
)

#if web {
  for case in data.cases {
    html.elem("details", attrs: (id: "notebook-" + case.name, class: "case"), {
      html.elem("summary")[The notebook of #case.name]
      slot("div", "notebooks/" + case.name + ".ipynb", "")
    })
  }
}

= The paper's figures

#picture("fig1", "Figure 1.", "geometry")[
  The coordinates. (a) Only the part $u$ of the field at right angles to $bold(r)_perp$ changes
  $theta$; any other is wasted. (b) So the phase stays fixed, and with $u$ along $x$ the vector
  keeps to the $y z$-plane. From here on $z$ runs across and $y$ up.
]
#picture("fig2", "Figure 2.", "monotonicity")[
  Keeping less never costs more. The curves are computed optimal paths from $A$, with no bound.
  (a) Leave the path to $F_1$ at $I$ and switch the field off: relaxation carries the vector down to
  $F'_1$ for nothing. (b) Likewise from $F_2$ to $F'_2$. The direct paths can only be cheaper still.
]
#if data.drawn.at("3").len() > 0 {
  picture("fig3", "Figure 3.", "pulses")[
    Pulses with no bound, and their paths from $A$: #notebooks(data.drawn.at("3")). The field is
    weak near the $z$ axis, where nothing decays, and strong where the loss is fast.
  ]
}
#picture("fig4", "Figure 4.", "switching")[
  A strong bound, $m = #limit.strong_m$. A pulse reaches the bound on $A B$ and leaves it on
  $B C_1$. The constant pulse traces $A C_1$, the edge of the shaded reachable set. $B C_2$ is the
  rest of the path that only touches the bound: targets inside it need no switching. The inset
  shows where the three curves cross the $y$ axis.
]
#picture("fig5", "Figure 5.", "switching")[
  A weak bound, $m = #limit.weak_m$. The switching curves $A B_1$ and $B_2 C_1$ no longer meet, and
  every pulse must saturate to cross the gap. $B_2 O$ is the rest of the path with $kappa = 0$.
]
#if data.drawn.at("6").len() > 0 {
  picture("fig6", "Figure 6.", "examples")[
    The worked examples, #notebooks(data.drawn.at("6")): each pulse against the angle, and its path
    (dashed), which switches at $S_1$ and $S_2$ where it meets the switching curves. In the plane
    these crowd against the edge. So under each pulse they are unrolled, with $r$ as a share of the
    edge's.
  ]
}

= What differs from the paper <differences>

#if explained.len() > 0 [
  *Last digits.* #explained.len() of the #data.published.len() printed values are not the rounding of
  ours. The paper takes its switching points from the crossing of two plotted curves, and the
  differences fit that: the path with the printed $kappa$ has the printed angles, and ends a hair
  from the target.

  #let examples = explained.map(row => row.example)
  #listing(
    ([Example], [Quantity], [Published], [With the printed $kappa$], [That path ends at], [Asked]),
    data.published.filter(row => row.example in examples and row.quantity != "kappa").map(row => (
      row.example, greek.at(row.quantity), row.published, row.with_printed_kappa,
      row.r_with_printed_kappa, data.cases.find(case => case.name == row.example).r,
    )),
  )
]

*Infinite duration.* The poles are equilibria of the optimal motion, so the paper's pulses take for
ever to leave $theta = 0$ and to reach $theta = pi$. Their energy is a limit that long pulses
approach. Hence the figures show $u$ against the angle, and a plot against time names the small angle
that it starts from.

*Figures.* They are rebuilt from the paper's captions and text, without sight of the originals.
Views, colours, the radii of Fig. 2 and the bounds of Figs. 4 and 5 are our choice.
