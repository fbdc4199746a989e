"""Run by each Python that the tests start. Most live for seconds, a third of which would go on collecting garbage."""

import atexit
import gc

gc.set_threshold(100_000, 50, 100)
atexit.register(gc.freeze)
