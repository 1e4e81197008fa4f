"""The optimal control problem and its solution, in the paper's symbols and units.

    ȧ = −sin²θ,   θ̇ = u − sin θ cos θ,   a = ln r,   |u| ≤ m          Eqs. (4), (5)

Time is in units of T2. The task is to go from (r, θ) = (1, 0) to a target with the least energy
E = ∫u²/2 dt. Throughout, s = sin θ, c = cos θ and q = √(c² + κ²), and "loss" is the fall of ln r.
"""
