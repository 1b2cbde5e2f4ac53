"""The bundled test systems, and dispatches as papers print them."""

from pathlib import Path

_FOLDER = Path(__file__).parent

# Versions of one system that papers confuse. They have the same areas, units, ties and periods.
_VARIANTS = [
    ("gaing6", "cec2011-eld6"),
    ("gaing15", "cec2011-eld15", "gaing15-noramp"),
    ("sinha13", "sinha13-e150"),
    ("chiang10", "lin10"),
    ("three-area10", "three-area10-pattanaik"),
    ("korea140", "korea140-valve"),
    ("ieee30-6", "ieee30-6-loss"),
    ("ded5", "ded5-lossless"),
    ("hydro4", "hydro4-zones"),
]


def names() -> list[str]:
    """The names of the bundled cases."""
    return sorted(file.stem for file in _FOLDER.glob("*.json"))


def path(name: str) -> Path:
    return _FOLDER / f"{name}.json"


def variants(name: str) -> list[str]:
    """The other bundled variants of the same system; none for any other name."""
    return [other for group in _VARIANTS if name in group for other in group if other != name]


def published_names() -> list[str]:
    """The names of the bundled published dispatches."""
    return sorted(file.stem for file in (_FOLDER / "published").glob("*.json"))


def published_path(name: str) -> Path:
    return _FOLDER / "published" / f"{name}.json"
