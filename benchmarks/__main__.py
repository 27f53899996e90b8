"""`python -m benchmarks [NAME ...]`. With no name, all but the coverage studies, which are long."""

import os
import pkgutil
import platform
import subprocess
import sys
from pathlib import Path

from shark_assets import machine

folder = Path(__file__).parent
known = [
    module.name
    for module in pkgutil.iter_modules([str(folder)])
    if "\ndef main(" in (folder / f"{module.name}.py").read_text(encoding="utf-8")
]
chosen = sys.argv[1:] or [name for name in known if not name.endswith("_coverage")]
if unknown := set(chosen) - set(known):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(known)}.")
print(f"{platform.machine()}, {machine.cores()} cores, Python {platform.python_version()}")
os.environ.update(machine.ONE_BLAS_THREAD)
failed = 0
for name in chosen:
    print(f"\n## {name}\n", flush=True)
    # A process for each, so that none inherits another's memory or imports.
    failed |= subprocess.call([sys.executable, "-m", f"benchmarks.{name}"], cwd=folder.parent)
sys.exit(bool(failed))
