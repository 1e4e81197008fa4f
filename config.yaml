# What to solve, and what to compare it with. docs/pipeline.md describes every key.
#
# To add a case of your own, append it to `cases`. It needs only these four lines:
#
#   - name: my_case
#     m: 3          # bound on the amplitude, in units of 1/T2; inf for none
#     r: 0.5        # fraction of the magnetisation to keep
#     theta: pi     # pi, pi/2, 120deg, or radians

cases:
  # The paper's three examples (Section 4). Published values are compared with, never solved from.
  - name: example_1
    m: 2
    r: 0.39
    theta: pi
    summary_row: A1a
    figure: 6
    published:
      theta1: 0.6912
      theta2: 1.7766
      kappa: 2.2382
  - name: example_2
    m: 2
    r: 0.61
    theta: pi/2
    summary_row: A2a
    figure: 6
    published:
      theta1: 0.6124
      kappa: 2.5322
  - name: example_3
    m: 0.95
    r: 0.2
    theta: pi/2
    summary_row: B2b
    figure: 6
    published:
      theta1: 0.5442
      theta2: 1.1456
      kappa: 0.4766

  # Unbounded control (Section 3.1).
  - name: unbounded_90
    m: inf
    r: 0.6
    theta: pi/2
    figure: 3
  - name: unbounded_180
    m: inf
    r: 0.6
    theta: pi
    figure: 3

  # One case for each row of the summary (Section 3.2.3). A is its list for m >= 1, and B that for
  # 1/2 < m < 1; the digit and the letter are the paper's own.
  - name: row_A1a # two switchings
    m: 2
    r: 0.42
    theta: pi
    summary_row: A1a
  - name: row_A1b # none
    m: 2
    r: 0.25
    theta: pi
    summary_row: A1b
  - name: row_A2a # one
    m: 2
    r: 0.62
    theta: pi/2
    summary_row: A2a
  - name: row_A2b # two
    m: 2
    r: 0.58
    theta: pi/2
    summary_row: A2b
  - name: row_A2c # none
    m: 2
    r: 0.4
    theta: pi/2
    summary_row: A2c
  - name: row_B1a # two
    m: 0.95
    r: 0.1
    theta: pi
    summary_row: B1a
  - name: row_B2a # one
    m: 0.95
    r: 0.265
    theta: pi/2
    summary_row: B2a
  - name: row_B2b # two
    m: 0.95
    r: 0.1
    theta: pi/2
    summary_row: B2b

# Beyond the paper: pulses to play, written to results/pulses/ in every format. The keys are the
# options of `blochpulse design`. These two are for the water bound in cortical bone.
pulses:
  - name: bone_90
    t2: 0.4 ms
    t1: 134 ms
    b1_max: 20 uT
    flip: 90
    retain: 0.6
    duration: 1 ms
  - name: bone_180
    t2: 0.4 ms
    t1: 134 ms
    b1_max: 20 uT
    flip: 180
    retain: 0.4
    duration: 1.5 ms

# Beyond the paper: pulses for whole samples, by `blochpulse optimise`. An entry has a name and the
# keys of a problem file (docs/problems.md), or takes those that it leaves out from an example
# (docs/examples.md). Without this section the run is the reproduction alone.
problems:
  - example: bone_signal
  - example: bone_inversion
  - example: wide_inversion
  - example: suppress_long_t2
  - example: body_90
  # To see what a lagging gradient does to a pulse, switch on this line. It adds about a minute,
  # and each further format takes a proof of its own.
  # - {example: robust_slab, format: pulseq}

tolerances:
  explained: 2e-4 # how far a published value may lie from ours, if it does not round to it
  explained_radius: 1e-4 # and how far from r the extremal with the published kappa may end
  landing: 1e-6 # distance of the simulated end point from the target
  played_energy: 1e-6 # simulated energy against ours; this and the rest are relative
  rival_gap: 1e-3 # how close the direct optimiser must come to our energy
  rival_lead: 1e-8 # how far it may undercut it: its own stopping tolerance
  optimality_gap: 1e-9 # our energy against the lower bound for all pulses

# The bounds that Figs. 4 and 5 are drawn for. The paper does not give its own.
diagrams:
  strong_m: 2
  weak_m: 0.95

# The map of the (m, r) plane. It is the same for any number of shards.
atlas:
  m_points: 500
  r_points: 500
  m_max: 10
  shards: 2
