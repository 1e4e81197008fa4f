"""Many spins under the full Bloch equations.

A sample w of the pulse is complex. A spin feels it times a factor b, and has an offset Δ. With
u = b·Re w and v = −b·Im w, all in rad/s,

    ẋ = Δy − vz − R2·x,   ẏ = uz − Δx − R2·y,   ż = vx − uy + R1·(1 − z)

So a pulse of phase 0 turns +z towards +y, and a phase that rises as Δ·t acts on the offset +Δ.
Under a gradient g, in Hz/m, a spin at the position p has the offset Δ + 2π·g(t)·p. Every spin
starts at (0, 0, 1).
"""
