// Every computed number below comes from `data`. layout.typ defines the helpers.

#let limit = data.settings
#let greek = (theta1: $theta_1$, theta2: $theta_2$, kappa: $kappa$)
#let notebook(name) = link("notebooks/" + name + ".ipynb", name)
#let notebooks(names) = names.map(notebook).join(", ", last: " and ")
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
  )

  #judged("exact"): our value rounds to the printed one. #judged("explained"): it does not, but it
  lies within #limit.explained, and the printed $kappa$ gives a path that has all the printed angles
  and ends within #limit.explained_radius of the target. The evidence is under
  #link(<differences>)[What differs from the paper].
]

= The problem

A magnetisation of unit length starts along $+z$. A transverse field $u$ turns it by the angle
$theta$, while transverse relaxation shortens its length $r$. Longitudinal relaxation is neglected.
With time in units of $T_2$,
$ (d ln r) / (d t) = -sin^2 theta, quad (d theta) / (d t) = u - sin theta cos theta. $
The task is to reach $theta = pi\/2$ or $pi$ with the length $r_tau$, with $|u| <= m$, and with the
least energy $E = 1/2 integral u^2 d t$. The duration is free. The paper's answer is the feedback law
$u = sin theta thin (cos theta + sqrt(cos^2 theta + kappa^2))$, cut off at $m$ between the switching
angles $theta_1$ and $theta_2$. The target fixes the constant $kappa$.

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

Each name leads to the executed notebook that the numbers of its line come from.

#let timed = data.cases.any(case => case.duration != "–")
#listing(
  ([Case], $m$, $r_tau$, $theta$, ..if timed { ($T$,) }, [Row], [Switchings], ..greek.values(), $E$),
  data.cases.map(case => (
    notebook(case.name), case.m, case.r, case.theta, ..if timed { (case.duration,) },
    case.summary_row, case.switchings, case.theta1, case.theta2, case.kappa, case.energy,
  )),
)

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
  picture("fig6", "Figure 6.", "pulses")[
    The worked examples, #notebooks(data.drawn.at("6")): each pulse against the angle, and its path
    (dashed), which switches at $S_1$ and $S_2$ where it meets the switching curves.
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

= The audit

== Equations

#if wrong.len() > 0 {
  banner("bad")[#tinted("bad")[These equations fail their check:]
    #wrong.map(row => "(" + row.equation + ")").join(", ").]
} else [
  No numbered equation of the paper is wrong.
]
Each of the #data.equations.len() is typed as printed and checked against the equations of motion:
by algebra (sympy), or by quadrature in high precision (mpmath) for bounds in both regimes. The
largest residual is #data.ledger.residual. Where the solver computes the same thing, as for the
landmarks and the paper's crossing curves, it differs by #data.ledger.solver_residual at most.
#link(<ledger>)[The ledger] lists them all.

== Pulses

Every case and every designed pulse meets three tests that share no code with the solver.

- *Simulation.* Its $u(t)$ is played, open loop, through the Cartesian Bloch equations. An endless
  pulse is played from $epsilon = #data.epsilon$ on, to a magnetisation exactly on the pole.
- *A rival.* CasADi with IPOPT looks for a cheaper staircase, from a constant guess, free to use
  negative fields and knowing nothing of the closed form.
- *A proof.* The paper's conditions are necessary only. But no pulse at all can cost less than
  $ integral_0^(theta_f) min_u (u^2 + kappa^2 sin^2 theta + 2h) / (2(u - sin theta cos theta)) d theta
    + kappa^2 / 2 ln r_tau - h T, $
  for any $kappa$ and $h >= 0$, where $u$ runs over the admissible fields that turn forwards. A pulse
  that costs just this is a global minimum.

#let meaning = (
  summary_row: [The row differs from the one expected],
  landing: [Simulation: distance from the target],
  played_energy: [Simulation: error of the energy],
  amplitude_excess: [Simulation: excess over the bound],
  rival_gap: [Rival: distance from our energy],
  rival_lead: [Rival: lead over our energy],
  optimality_gap: [Proof: gap to the lower bound],
)
#listing(
  ([Check], [Pulses], [Worst], [Tolerance], [Found in], [Verdict]),
  data.worst.map(row => (
    meaning.at(row.check), row.count, row.value, row.tolerance,
    if row.value == "0" { "–" } else { row.name }, judged(row.verdict),
  )),
)

Energies are compared relatively. #file("tables/audit.csv") has every row.

#picture("rival", "The rival.", "rival")[
  Its staircases lie on our pulses, which are shifted in time to share their centre. In the last
  panel its excess of energy falls as the grid is refined, until the finite horizon limits it.
]

#if not web { pagebreak(weak: true) }
= Beyond the paper

The paper ends above. This section maps its whole problem, and turns its pulses into ones that an
instrument can play.

== The atlas

#picture("atlas", "The whole problem,", "atlas")[
  on a grid of #limit.m_points by #limit.r_points targets for each angle. Top: the rows of the
  summary, with their borders. Middle: the least energy. Bottom: what it saves over the rectangular
  pulse that ends at the same point; on the edge of the reachable set the two are one. Stars mark
  the published examples.
]

#if data.pulses.len() > 0 [
  == Pulses that can be played

  With a deadline $T$ the Hamiltonian is a constant $h > 0$, and the law becomes
  $ u = sin theta cos theta + sqrt(sin^2 theta thin (cos^2 theta + kappa^2) + 2h), $
  again cut off at $m$. Such a pulse leaves the pole at once, and is the exact optimum for its duration. The table
  gives the setting, and what the samples achieve in simulation. Its area is not its flip angle, so it must never be
  rescaled by area.

  #for group in data.pulses.chunks(4) {
    let line(title, key) = (title, ..group.map(pulse => pulse.at(key)))
    let asked(title, key) = (title, ..group.map(pulse => data.asked.at(pulse.name).at(key)))
    listing(line([], "name"), (
      asked($T_2$, "t2"), ..if group.any(pulse => data.asked.at(pulse.name).r2 != "–") {
        (asked($R_2$, "r2"),)
      },
      asked($T_1$, "t1"), asked([Amplitude limit], "b1_max"),
      line([Flip (°)], "flip_deg"), line([Magnetisation kept], "retained"),
      line([Distance from the target], "miss"), line([Duration (s)], "duration_s"),
      line([Peak (Hz)], "peak_hz"), line([Area (°)], "area_deg"),
      line([$integral B_1^2 d t$ (µT² ms)], "b1_squared_ut2_ms"),
      line([Saving over the rectangular pulse], "saving"),
      line([Flip with $T_1$ (°)], "flip_deg_with_t1"), line([Kept with $T_1$], "retained_with_t1"),
    ))
  }

  #for pulse in data.pulses {
    picture("pulse_" + pulse.name, pulse.name + ",", "designs")[
      beside the rectangular pulse with the same end point. Neither is designed to withstand an
      offset or a misset field; (c) and (d) show what those do. Files:
      #data.files.at(pulse.name).map(name => link("pulses/" + name, name)).join(", ").
    ]
  }
  #picture("duration_and_t1", "Duration and longitudinal relaxation.", "designs")[
    (a) The least energy falls with the time allowed, to the paper's value (dotted). (b) How far the
    full Bloch equations move the end point. Dots mark the pulses above.
  ]
]

= The ledger <ledger>

The checks are functions of `blochpulse.audit.ledger`#if web [; click a name to read it]. "Solver" is
the solver's own deviation. The same table is #file("tables/equations.csv").

#listing(
  ([Eq.], [What is checked], [Method], [Residual], [Solver], [Verdict], [Check]),
  data.equations.map(row => (
    row.equation, row.statement, row.method, row.residual, row.solver_residual, judged(row.verdict),
    if row.check == "" { "–" } else { folded(raw(row.check), row.code) },
  )),
  columns: (auto, 1fr, auto, auto, auto, auto, auto),
)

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
)

A rerun with the same versions on the same kind of processor gives the very same tables, figures and
pulse files: run `sha256sum -c SHA256SUMS` beside this report. On another platform the last digits
may differ, and only the verdicts are promised. Notebooks and logs hold times, and are not summed.

#folded([The configuration, which #file("provenance.json") holds too:], data.config)
#if not web { text(size: 8pt, raw(data.config, block: true)) }
