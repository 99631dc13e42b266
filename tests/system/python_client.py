"""The Python client from the source tree, for the tests of it."""

import importlib
import os
import subprocess
import sys

from harness import PATIENCE_S, ROOT

SOURCE = ROOT / "clients/python"
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(SOURCE), "AGELAB_SERVER": "127.0.0.1:1"}
NOBODY = "127.0.0.1:1"

# The harness has taken the package's name for its generated modules.
del sys.modules["agelab"]
sys.path.insert(0, str(SOURCE))
agelab = importlib.import_module("agelab")


def python(*arguments, status=0, **environment):
    done = subprocess.run([sys.executable, "-B", *map(str, arguments)], capture_output=True, text=True,
                          env={**ENVIRONMENT, **environment}, timeout=PATIENCE_S)
    assert done.returncode == status, done.stdout + done.stderr
    return done
