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
  class: "labelled",
)

Energies are compared relatively. #file("tables/audit.csv") has every row.

#picture("rival", "The rival.", "rival", width: 15cm)[
  Its staircases lie on our pulses, which are shifted in time to share their centre. In the last
  panel its excess of energy falls as the grid is refined, until the finite horizon limits it.
]
