"""Reading one layer of polygons or points from GeoJSON, a GeoPackage or a shapefile."""

import json
import shutil
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
import shapely

from taxishare.errors import InputError, give_notices
from taxishare.inputs.advice import set_text
from taxishare.inputs.archives import open_bytes
from taxishare.inputs.text import read_text

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_JSON = {".json", ".geojson"}
_COMPRESSED = {".gz", ".bz2", ".xz", ".zst", ".lz4"}
_WITH_SIDECARS = {".shp", ".shx", ".dbf", ".tab", ".mif", ".gml"}


def is_geographic(path: Path) -> bool:
    """Whether a file is for GeoPandas to open, and is not delimited text."""
    kinds = [suffix.lower() for suffix in path.suffixes if suffix.lower() not in _COMPRESSED]
    return bool(kinds) and kinds[-1] not in (".csv", ".tsv", ".txt", ".dat")


def read_points(path: Path) -> "GeoDataFrame":
    """The features of a file's one layer of points."""
    return _read_layer(path, "point", None, None)


def read_polygons(
    path: Path, crs: str, layer: str | None = None, layer_key: str | None = "zones_layer"
) -> "GeoDataFrame":
    """The features of a file that have an outline.

    Args:
        path: Any file that GeoPandas can open.
        crs: The coordinates to give them in.
        layer: The layer, or the shapefile in a zip archive. It is needed if there are several.
        layer_key: The setting that names that layer, if there is one.
    """
    table = _read_layer(path, "polygon", layer, layer_key)
    drawn = (shapely.get_dimensions(table.geometry.to_numpy()) == 2) & ~table.is_empty.to_numpy()
    if not drawn.all():
        count = f"{(~drawn).sum():,} of {len(table):,}"
        give_notices([f"{path.name}: {count} zones have no readable outline, and are left out."])
    table = table[drawn].to_crs(crs)
    if not np.isfinite(shapely.get_coordinates(table.geometry)).all():
        raise InputError(
            f"{path}: the coordinates do not fit the crs that the file names. Mend it."
        )
    return table.set_geometry(table.make_valid())


def _read_layer(path: Path, shape: str, layer: str | None, layer_key: str | None) -> "GeoDataFrame":
    """A layer with some features of a `shape`, which is "point" or "polygon"."""
    import geopandas as gpd  # slow to import
    from pyogrio.errors import DataLayerError, DataSourceError

    table = None
    with (
        TemporaryDirectory() as folder,
        suppress(DataSourceError, DataLayerError, zipfile.BadZipFile),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's; lost outlines are counted later
        warnings.filterwarnings("ignore", module="pyogrio|shapely|geopandas")
        source, number = _choose_layer(_sources(path, Path(folder)), shape, layer, layer_key, path)
        table = gpd.read_file(source, layer=number, on_invalid="ignore")
    is_layer = isinstance(table, gpd.GeoDataFrame)
    if table is None or not is_layer or not table.geom_type.str.contains(shape.title()).any():
        if _JSON.intersection(map(str.lower, path.suffixes)):
            _require_json(path)
        raise _none_found(path, shape)
    if isinstance(source, bytes):
        _require_all_features(source, len(table), path)
    if table.crs is None:
        raise InputError(f"{path} names no crs. Include the shapefile's .prj file.")
    return table


def _sources(path: Path, folder: Path) -> list[str | bytes]:
    """What GDAL should open. It gets a copy, since it gives a meaning to ! and ? in a path."""
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if _JSON.intersection(suffixes):
        return [read_text(path).encode()]
    if zipfile.is_zipfile(path):
        copy = Path(shutil.copyfile(path, folder / "zones.zip"))
        with zipfile.ZipFile(copy) as archive:
            members = [PurePosixPath(name) for name in sorted(archive.namelist())]
        # GDAL finds a file inside a zip's subfolder only if told its name.
        members = [member for member in members if not member.name.startswith(".")]
        for kinds in ({".shp"}, {".gpkg", ".geojson"}):
            if found := [member for member in members if member.suffix.lower() in kinds]:
                return [f"/vsizip/{copy.as_posix()}/{member}" for member in found]
        return [str(copy.rename(folder / f"zones{''.join(suffixes[-2:])}"))]
    unpacked = [suffix for suffix in suffixes if suffix not in _COMPRESSED]
    copy = folder / f"zones{''.join(unpacked[-1:])}"
    with open_bytes(path) as content, copy.open("wb") as file:
        shutil.copyfileobj(content, file)
    if path.suffix.lower() in _WITH_SIDECARS:
        for other in path.parent.iterdir():
            if other.stem == path.stem and other.is_file():
                shutil.copyfile(other, copy.with_suffix(other.suffix.lower()))
    return [str(copy)]


def _choose_layer(
    sources: list[str | bytes], shape: str, wanted: str | None, key: str | None, path: Path
) -> tuple[str | bytes, int]:
    """The source and the number of the wanted layer, or of the only one with such shapes."""
    from pyogrio import list_layers

    found = [
        (source, number, name)
        for source in sources
        for number, (name, kind) in enumerate(list_layers(source))
        if kind and not any(word in kind for word in {"Point", "Line", "Polygon"} - {shape.title()})
    ]
    if not found:
        raise _none_found(path, shape)
    names = [name for *_, name in found]
    if len(set(names)) < len(names):  # shapefiles of one name, in several folders
        names = [str(source).partition("zones.zip/")[2] for source, *_ in found]
    if wanted is None and len(found) == 1:
        return found[0][:2]
    for name, choice in zip(names, found, strict=True):
        if wanted and wanted.casefold().removesuffix(".shp") == name.casefold().removesuffix(
            ".shp"
        ):
            return choice[:2]
    fault = f"has no layer {wanted!r}" if wanted else f"has {len(found)} layers of {shape}s"
    advice = f"Choose one, as in {set_text(key, names[-1])}" if key else "Save one as its own file"
    raise InputError(f"{path} {fault}. Its layers are {', '.join(names):.300}. {advice}.")


def _none_found(path: Path, shape: str) -> InputError:
    return InputError(f"{path} holds no {shape}s. Give GeoJSON, or a zipped shapefile.")


def _require_json(path: Path) -> None:
    """GDAL does not say where a file stops being JSON."""
    try:
        json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} is not valid JSON ({error}). Mend it, or export it again."
        ) from None


def _require_all_features(geojson: bytes, read: int, path: Path) -> None:
    """GDAL passes over a feature whose type is misspelt, and says nothing."""
    written = read
    with suppress(ValueError, LookupError, TypeError):
        written = len(json.loads(geojson)["features"])
    if read < written:
        raise InputError(
            f"{path}: {written - read:,} of {written:,} features cannot be read. "
            'Each must have "type": "Feature".'
        )
