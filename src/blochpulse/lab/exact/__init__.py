"""The exact pulse for one spin: the paper's optimum, in its own units and in physical ones."""
