"""Folders that varorder 0.1 wrote import this module, and must be upgraded."""

import shlex
import sys
from pathlib import Path

sys.exit(
    "Error: this folder's workflow is from an earlier varorder. Run "
    f"varorder init --upgrade {shlex.quote(str(Path.cwd()))}, which keeps your config, "
    f"results and edits."
)
