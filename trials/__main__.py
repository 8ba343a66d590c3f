"""Run every trial, or those named: python -m trials reduce. Exits 1 if a target is missed."""

import argparse
import importlib
import pkgutil
import sys
from pathlib import Path

from trials.judge import SHARED

names = [item.name for item in pkgutil.iter_modules([str(Path(__file__).parent)]) if item.name != "__main__"]
modules = {name: importlib.import_module(f"trials.{name}") for name in names}
found = {name: module.rates for name, module in modules.items() if hasattr(module, "rates")}

parser = argparse.ArgumentParser(prog="python -m trials", description=__doc__)
parser.add_argument("name", nargs="*", help=", ".join(found))
parser.add_argument("--repeats", type=int, default=1, help="how often each fault is put into each file")
arguments = parser.parse_args()
chosen = [name.replace("-", "_") for name in arguments.name] or list(found)
if unknown := [name for name in chosen if name not in found]:
    parser.error(f"there is no trial {unknown[0]}. Choose from {', '.join(found)}.")
if not SHARED.is_dir():
    print("../shared is absent, so only simulated data are tried.")
missed = 0
for name in chosen:
    print(f"\n{name.replace('_', '-')}")
    for rate in found[name](arguments.repeats):
        print(rate, flush=True)
        missed += not rate.met
sys.exit(1 if missed else 0)
