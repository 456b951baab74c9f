"""Where the app's scripts and presets lie: inside the package once installed, else beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
PRESET_FOLDER = APP_FOLDER / "presets"
EXACT_FOLDER = APP_FOLDER / "benchmarks" / "exact"
"""An installed package has only water's files, for a lesson."""
