"""Ray: connecting, running points as tasks, and submitting whole sweeps as jobs."""

import os

# Ray reads these when it is imported. Under `uv run` it would otherwise upload the working directory.
os.environ.setdefault("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0")
os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
os.environ.setdefault("RAY_USAGE_STATS_REPORT_URL", "disabled")
