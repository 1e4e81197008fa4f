= Beyond the paper

The paper ends above. This section maps its whole problem, and turns its pulses into ones that an
instrument can play.

== The atlas

The atlas solves a grid of #limit.m_points by #limit.r_points targets for each angle. It holds each
optimum against the rectangular pulse that ends at the same point. On the edge of the reachable set
the two are one.

#picture("atlas", "The atlas.", "atlas", width: 14.4cm, float: true)[
  Top: the rows of the summary, with their borders. Middle: the least energy. Bottom: what it saves
  over the rectangular pulse. Stars mark the published examples.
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
    ), class: "labelled")
  }

  #picture("duration_and_t1", "Duration and longitudinal relaxation.", "designs", width: 14.4cm)[
    (a) The least energy falls with the time allowed, to the paper's value (dotted). (b) How far the
    full Bloch equations move the end point. Dots mark the pulses of the table.
  ]
  #for pulse in data.pulses {
    picture("pulse_" + pulse.name, pulse.name + ",", "designs", width: 15.3cm)[
      beside the rectangular pulse with the same end point. Neither is designed to withstand an
      offset or a misset field; (c) and (d) show what those do.
      #pulse-files(data.files.at(pulse.name))
    ]
  }
]

#if data.beyond != none [
  #let (problems, study, failures) = data.beyond
  = Pulses for a whole sample

  The paper's pulse is optimal for one spin. In a sample the offset, $B_1$, $T_2$ and $T_1$ all vary,
  and under a gradient the position counts too.
  Each problem below says what must hold for every spin in given ranges. `blochpulse optimise` looks
  for the pulse of least energy that does it, and `check` proves it over the continuous ranges.

  #if failures.len() == 0 {
    banner("good")[#tinted("good")[Every problem is met, with proof.] This is no part of the verdict on
      the paper.]
  } else {
    banner("bad")[#tinted("bad")[Not all is met.] This is no part of the verdict on the paper.
      #list(..failures)]
  }

  #listing(
    ([Problem], [Duration (s)], [Peak (Hz)], [Energy], [Lower bound], [Gap], [Goals], [Replay], [Audit]),
    problems.map(row => (
      row.name, row.duration_s, row.peak_hz, row.b1_squared_ut2_ms, row.least_b1_squared_ut2_ms,
      row.gap, judged(if row.met { "met" } else { "missed" }), row.replay_error, judged(row.audit),
    )),
  )

  Energies are $integral B_1^2 d t$, in µT² ms. No pulse of that duration, and within the problem's
  limits, can meet the goals with less than the lower bound.
  The search finds a local optimum, so the gap is the most that a better search could still
  save; for wide ranges the bound is loose, and much of the gap may be its own. The audit replays each
  pulse at its worst spins with its own simulator, and "Replay" is the largest difference. Below, each
  proved range has the mean over the same spins beside it, which is an estimate. So is what a caption says
  of spins beyond the ranges, or of a gradient that the problem takes as ideal.

  #let signed(words) = words.replace(regex("\B-\d"), x => "−" + x.text.last()).split().join(" ")
  #let goals-of(pulse) = pulse.described.map(one => one.goals.map(goal => (
    one.name, raw(goal.measure), ..(goal.goal, goal.proved, goal.mean).map(signed),
    judged(goal.verdict), signed(goal.worst),
  ))).sum()
  #let titles = ([Species], [Measure], [Goal], [Proved], [Mean], [Verdict], [Worst spin])

  #for row in problems {
    let goals = goals-of(row)
    // On paper, two problems of one goal share a page, and any other fills its own.
    let size = if goals.len() == 1 { (tallest: 8.4cm) } else { (width: 17cm, tallest: 17cm) }
    together(goals.len() <= 4)[
      #heading(level: 2, row.name)

      #for one in row.described [#strong(one.name): #signed(one.conditions). ]
      #if row.gradient_mt_per_m != "–" [The gradient reaches #row.gradient_mt_per_m mT/m.]
      #if row.response != none [It plays through the measured response in #raw(row.response).]
      #if row.centre_s != "–" [The signal is rewound to #row.centre_s s after the start.]

      #listing(titles, goals)
      #picture("problem_" + row.name, row.name + ",", "checks", ..size)[
        #if row.met [the pulse] else [the best attempt, which misses,] and what it does.
        #row.uncovered.map(signed).join(" ")
        #pulse-files(row.files)
      ]
    ]
    if row.ideal != none {
      together(goals.len() <= 4)[
        #heading(level: 2)[What a real gradient does to #row.name]

        A scanner's gradient comes a little early or late, and rounds its corners. Designed for an ideal
        gradient, the same problem takes #row.ideal.b1_squared_ut2_ms µT² ms in #row.ideal.duration_s s.
        Designed for the real one, it takes #row.b1_squared_ut2_ms µT² ms in #row.duration_s s:
        #strong[#row.ideal.cost times the energy.] Under the real gradient, the pulse for the ideal one
        #if row.ideal.met [still meets its goals:] else [does not keep its goals:]

        #listing(titles, goals-of(row.ideal))
        #picture("lag_" + row.name, "The two pulses of " + row.name + ".", "lag", tallest: 15cm)[
          Top: the gradient as commanded (blue), and as it plays at its slowest (orange), with the
          lag's mean delay taken out. Below: the goal of each species that the left pulse misses by most.
          The orange bands span the problem's delays and lags.
        ]
      ]
    }
  }

  == What robustness costs

  #picture("robustness", "The cost of a spread.", "study")[
    The paper's $pi\/2$ pulse with $m = #study.m$ and $r_tau = #study.r$, within
    $#study.duration T_2$. Every spin must keep at least $r_tau$, at an angle from
    #study.flip.at(0)° to #study.flip.at(1)°. With no spread each curve starts on the closed form,
    to #study.excess. The least energy lies in the shaded band. In (c) the bound falls, since it
    must allow for all that $T_1$ could restore.
  ]
]
