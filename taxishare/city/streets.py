"""The street network: driving times, quickest paths and walks between intersections."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pyproj import Transformer
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from taxishare import limits
from taxishare.city.graph_arrays import LON_LAT, graph_arrays
from taxishare.city.tracing import trace_links
from taxishare.errors import InputError
from taxishare.inputs.archives import require_size
from taxishare.storage import PACKAGE, Arrays, cached_arrays, checksum, digest, source_digest

# Up to this size all times are tabled. Beyond it, rows are computed as needed and a few kept.
TABLED_NODES = 10_000
KEPT_CELLS = 100_000_000
CELLS_AT_ONCE = 5_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Streets:
    """A strongly connected drive graph. Intersections ("nodes") are numbered from 0.

    Attributes:
        ids: Each node's id in the source file.
        lon_lat: Each node's longitude and latitude, in degrees.
        xy: Each node's position in metres, in the local UTM zone `crs`.
    """

    crs: str
    ids: np.ndarray
    lon_lat: np.ndarray
    xy: np.ndarray
    # By directed link:
    source: np.ndarray
    target: np.ndarray
    length_m: np.ndarray
    free_flow_s: np.ndarray
    motorway: np.ndarray
    street_name: np.ndarray
    shape_points: np.ndarray
    shape_start: np.ndarray
    slowdown: np.ndarray | float = 1.0
    passing: bool = False  # used once, so that its table is not worth a place in the cache
    # Counts of links, for a study's summary:
    guessed_speeds: int = 0
    motorways_by_speed: int = 0
    # For maps only:
    zones_file: Path | None = None
    zones_layer: str | None = None
    water_file: Path | None = None
    # The nodes in tunnels and on bridges, where nobody boards:
    _off_level: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    _kept_rows: dict[int, np.ndarray] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Streets({len(self):,} intersections, {len(self.source):,} links)"

    def times(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """Driving times in whole seconds.

        Args:
            origins: Node numbers.
            destinations: Node numbers, in an array that broadcasts with `origins`.
        """
        origins, destinations = self._nodes(origins), self._nodes(destinations)
        if self.table is not None:
            return self.table[origins, destinations].astype(np.int64)
        starts, ends = np.broadcast_arrays(origins, destinations)
        seconds, ends = np.empty(starts.size, np.int64), ends.ravel()
        for row, pairs in self._rows_for(starts.ravel()):
            seconds[pairs] = row[ends[pairs]]
        return seconds.reshape(starts.shape)

    def driven_metres(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """The length in metres of each quickest path.

        Args:
            origins: The node at which each path starts.
            destinations: The node at which each path ends.
        """
        codes = self._nodes(origins) * len(self) + self._nodes(destinations)
        pairs, inverse = np.unique(codes, return_inverse=True)
        return (self.links_used(*np.divmod(pairs, len(self))) @ self.length_m)[inverse]

    def walks(self, doors: ArrayLike, radius_m: float) -> pd.DataFrame:
        """A row for each distinct `door` and each `node` within a walk of it, with `walk_m`.

        Args:
            doors: The nodes at which walks start. Each is within a walk of itself.
            radius_m: The longest walk along the streets, in metres.
        """
        found = [pd.DataFrame({"door": 0, "node": 0, "walk_m": 0.0}, index=[])]
        for batch in self._batches(np.unique(self._nodes(doors))):
            metres = dijkstra(self._footpaths, directed=False, indices=batch, limit=radius_m)
            metres[:, self._off_level] = np.inf  # a walk may pass these, but not end there
            metres[np.arange(len(batch)), batch] = 0
            rows, nodes = np.nonzero(np.isfinite(metres))
            found.append(
                pd.DataFrame({"door": batch[rows], "node": nodes, "walk_m": metres[rows, nodes]})
            )
        return pd.concat(found, ignore_index=True)

    def snap(self, lon: ArrayLike, lat: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """For each point, the nearest node that can be reached on foot, and the metres to it.

        Args:
            lon: Each point's longitude, in degrees.
            lat: Each point's latitude, in degrees.
        """
        points = np.column_stack(self._to_metres.transform(np.asarray(lon), np.asarray(lat)))
        # Far from the UTM zone the projection gives up; any very distant point will do.
        points[~np.isfinite(points)] = 1e9
        metres, nearest = KDTree(self.xy[self.doors]).query(points)
        return self.doors[nearest], metres

    def corner_name(self, node: int) -> str:
        """The names of the streets that meet at `node`, or its id if they have no names."""
        names = set(self.street_name[(self.source == node) | (self.target == node)]) - {""}
        return " & ".join(sorted(names)) or f"intersection {self.ids[node]}"

    def drive_line(self, origin: int, destination: int) -> np.ndarray:
        """Longitudes and latitudes along the quickest path from node `origin` to `destination`."""
        links = self.links_used([origin], [destination]).indices[::-1]
        return np.vstack([self.lon_lat[[origin]], *(self.shape(link)[1:] for link in links)])

    def walk_line(self, door: int, node: int) -> np.ndarray:
        """Longitudes and latitudes of the corners on the shortest walk from `door` to `node`."""
        _, previous = dijkstra(self._footpaths, False, node, return_predecessors=True)
        path = [door]
        while previous[path[-1]] >= 0:
            path.append(previous[path[-1]])
        return self.lon_lat[path]

    def shape(self, link: int) -> np.ndarray:
        """Longitudes and latitudes along one link."""
        return self.shape_points[self.shape_start[link] : self.shape_start[link + 1]]

    def links_used(self, origins: ArrayLike, destinations: ArrayLike) -> csr_array:
        """A row for each pair of nodes, with a 1 for each link on its quickest path."""
        ends = np.asarray(destinations)
        links_in = np.lexsort((self.length_m, self.target))
        first_in = np.searchsorted(self.target[links_in], np.arange(len(self) + 1))
        nothing = np.zeros(0, np.int64)
        found = [(nothing, nothing, nothing)]
        for row, pairs in self._rows_for(np.asarray(origins)):
            traced = trace_links(
                row.astype(np.int64), ends[pairs], first_in, links_in, self.source, self.seconds
            )
            found.append((pairs, *traced))
        order, links, counts = map(np.concatenate, zip(*found, strict=True))
        rows = (np.ones(len(links)), links, np.append(0, counts.cumsum()))
        return csr_array(rows, shape=(len(ends), len(self.source)))[np.argsort(order)]

    @cached_property
    def seconds(self) -> np.ndarray:
        """Each link's driving time. Whole seconds keep the triangle inequality exact."""
        return np.maximum(1, np.rint(self.free_flow_s * self.slowdown)).astype(np.int64)

    @property
    def _to_metres(self) -> Transformer:
        """From longitude and latitude to the coordinates of `xy`."""
        return Transformer.from_crs(LON_LAT, self.crs, always_xy=True)

    @cached_property
    def doors(self) -> np.ndarray:
        """The nodes that can be reached on foot, at street level."""
        on_foot = np.union1d(self.source[~self.motorway], self.target[~self.motorway])
        return np.setdiff1d(on_foot, self._off_level)

    @cached_property
    def key(self) -> str:
        """Equal for streets that give equal drives and walks."""
        links = self.source, self.target, self.seconds, self.length_m, self.motorway
        return digest(self.xy, *links, *self._off_level.tolist())

    @cached_property
    def table(self) -> np.ndarray | None:
        """Seconds between all nodes, or None for a graph too large to table."""
        if len(self) > TABLED_NODES:
            return None

        def build() -> Arrays:
            batches = self._batches(np.arange(len(self)))
            return {"seconds": np.vstack([self._search(batch) for batch in batches])}

        return (build() if self.passing else cached_arrays("times", self.key, build))["seconds"]

    def _nodes(self, given: ArrayLike) -> np.ndarray:
        """Node numbers of any type as integers. A negative one would count from the end."""
        values = np.asarray(given)
        with suppress(TypeError, ValueError), np.errstate(invalid="ignore"):
            nodes = values.astype(np.int64, copy=False)
            whole = values.dtype.kind in "iu" or (nodes == values).all()
            if whole and (not nodes.size or 0 <= nodes.min() <= nodes.max() < len(self)):
                return nodes
        raise InputError(
            f"A street node is a whole number from 0 to {len(self) - 1}, with no blanks. It is a "
            "position in streets.ids, and not an id in the street file."
        )

    def _search(self, origins: np.ndarray) -> np.ndarray:
        """A row of seconds to all nodes for each origin, in a compact type."""
        seconds = dijkstra(self._roads, indices=origins)
        return seconds.astype(np.uint16 if seconds.max() < 2**16 else np.uint32)

    def _batches(self, nodes: np.ndarray) -> Iterator[np.ndarray]:
        """The nodes in batches whose rows fit in memory."""
        size = max(1, CELLS_AT_ONCE // len(self))
        return (nodes[start : start + size] for start in range(0, len(nodes), size))

    def _rows_for(self, origins: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each distinct origin: its times to all nodes, and where it stands in `origins`."""
        for origin, positions in pd.Series(origins).groupby(origins).indices.items():
            row = self._kept_rows.get(origin) if self.table is None else self.table[origin]
            if row is None:
                if len(self._kept_rows) * len(self) > KEPT_CELLS:
                    self._kept_rows.clear()
                row = self._kept_rows[origin] = self._search(np.array([origin]))[0]
            yield row, positions

    @cached_property
    def _roads(self) -> csr_array:
        """Driving seconds between neighbouring nodes."""
        return self._graph(self.seconds, np.ones_like(self.motorway))

    @cached_property
    def _footpaths(self) -> csr_array:
        """Walking metres between neighbouring nodes."""
        return self._graph(self.length_m, ~self.motorway)

    def _graph(self, weights: np.ndarray, usable: np.ndarray) -> csr_array:
        """The usable links as a sparse matrix of weights."""
        # A sparse matrix would add up parallel links, so only the best of each pair goes in.
        best = pd.Series(weights[usable]).groupby([self.source[usable], self.target[usable]]).min()
        ends = tuple(best.index.get_level_values(level).to_numpy(np.int32) for level in (0, 1))
        return csr_array((best.to_numpy(float), ends), shape=(len(self), len(self)))


def read_streets(path: Path) -> Streets:
    """Read an OSMnx GraphML file, plain or compressed, at free-flow speeds."""
    require_size(path, limits.GRAPH_FILE_BYTES)  # also refuses a missing file in plain words
    code = [source_digest(PACKAGE / folder) for folder in ("city", "inputs")]
    key = digest(path.name, checksum(path), *code)
    arrays = cached_arrays("streets", key, lambda: graph_arrays(path))
    fields: dict[str, Any] = {name: v if v.ndim else v.item() for name, v in arrays.items()}
    return Streets(**fields)
