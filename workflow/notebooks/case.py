# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # One minimum-energy pulse
#
# A magnetisation starts along $+z$ and is to be turned by the angle $\theta$. On the way,
# transverse relaxation shortens it. In units of $T_2$, a field $u$ moves it by
#
# $$\frac{d\ln r}{dt} = -\sin^2\theta, \qquad \frac{d\theta}{dt} = u - \sin\theta\cos\theta.$$
#
# A faster turn keeps more, and costs more energy $E = \int u^2/2\,dt$. **Which pulse with
# $|u| \le m$ keeps the fraction $r$ for the least energy?**
#
# ## The case
#
# The pipeline replaces these defaults with one case of `config.yaml`, in the cell after them.

# %% tags=["parameters"]
name = "example_1"
m = 2.0
r = 0.39
theta = 3.141592653589793
duration = None  # the paper leaves it free
tolerances = {}
record = None  # where to save the numbers

# %% [markdown]
# ## The numbers
#
# The best control is a feedback law with one free constant, $\kappa$, clipped at the bound:
#
# $$u = \min\left(m,\; \sin\theta\left(\cos\theta + \sqrt{\cos^2\theta + \kappa^2}\right)\right).$$
#
# It reaches the bound at $\theta_1$ and leaves it at $\theta_2$, if at all. A larger $\kappa$ keeps
# more, so one root fixes it. A deadline adds a second constant, $h$.

# %%
import blochpulse as bp

solution = bp.solve(m, r, theta, duration=duration)
print(solution)

# %% [markdown]
# Each arc ends at a switching, and the last one at the target.

# %%
import pandas as pd

ends = [*(solution.theta1, solution.theta2)[: solution.switchings], solution.theta]
pd.DataFrame({"θ": ends, "r": solution.radius(ends), "u": solution.control(ends)}, solution.arcs)

# %% [markdown]
# ## The picture
#
# The pulse is weak near the $z$ axis, where nothing decays, and strong where the loss is fast.
# With no deadline it takes for ever to leave the pole, so time is counted from a small angle.

# %%
from IPython.display import Image

from blochpulse.figures.pulses import solution_figure
from blochpulse.figures.style import render

Image(render(solution_figure(solution), dpi=110))

# %% [markdown]
# ## Is it right?
#
# Three routes that share no code with the solver. The pulse is played through the Cartesian Bloch
# equations (`landing`, `played_energy`, `amplitude_excess`). A direct optimiser tries to beat it
# (`rival_gap`, `rival_lead`). And its energy is compared with a lower bound that holds for every
# pulse (`optimality_gap`).

# %%
from blochpulse.audit.checks import audit
from blochpulse.audit.tolerances import Tolerances

checked = audit(solution, Tolerances(**tolerances))
pd.options.display.float_format = "{:.1e}".format
checked.to_frame()

# %% [markdown]
# The result tables are made from what this cell saves.

# %%
from pathlib import Path

from blochpulse.pipeline.records import save_record

if record:
    save_record(Path(record), name, solution, checked)
