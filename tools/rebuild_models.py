"""Fit the shipped models again from their meshes: python tools/rebuild_models.py"""

import sys
from pathlib import Path

from crazysafe.cli.app import main

MODELS = Path(__file__).resolve().parent.parent / "models"

if __name__ == "__main__":
    chair = MODELS / "chair.obj"
    main(["fit", str(chair), "-o", str(chair.with_suffix(".npz")), "--units", "m", *sys.argv[1:]])
