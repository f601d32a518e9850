"""What a stored result says about the study that it was measured on."""

from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from taxishare.storage import checksum
from taxishare.study.study import Study


def study_record(study: Study) -> dict[str, Any]:
    """The package's version, and the study's title, files' SHA-256, windows, size and settings."""
    data = study._data
    return {
        "taxishare": version("taxishare"),
        "title": study.title,
        "sha256": {path.name: checksum(path) for path in data.files()},
        "windows": data.window_texts("test"),
        "requests": len(study.requests()),
        "settings": asdict(study._settings),
    }
