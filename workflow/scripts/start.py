"""Run the script named first on the command line, without Python's cycle collector.

A job lasts seconds and mostly imports libraries, whose objects the collector would walk again and
again, and once more on the way out. That is a fifth of the pipeline's time.
"""

import gc
import runpy
import sys

gc.disable()
del sys.argv[0]
try:
    runpy.run_path(sys.argv[0], run_name="__main__")
finally:
    gc.freeze()
