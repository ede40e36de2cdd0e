"""Group maps as NIfTI files, figures and a table of clusters."""

import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from uromt.batch.group_maps.outcome import GroupMap
from uromt.batch.output.map_figure import MapFigure
from uromt.batch.output.tables import format_p
from uromt.batch.subjects.names import plain_name
from uromt.core import ShouldStop, stop_if_asked
from uromt.core.output_folder import OutputFolder
from uromt.core.record import read_record
from uromt.regions import format_value, write_csv
from uromt.scene import Pen
from uromt.scene.geometry import length_unit
from uromt.series import save_volume

MAPS = "cohort-maps"
_FIGURE_WIDTH, _FIGURE_SCALE = 2200, 2.0
_CLUSTERS = (
    "map group_a group_b cluster region label volume volume_unit share_percent mean_a mean_b unit "
    "p_corrected peak_x peak_y peak_z"
)


class MapFiles:
    """``writers`` has a function for each path, and ``figures`` a PNG for each map."""

    def __init__(
        self, maps: Sequence[GroupMap], folder: Path, should_stop: ShouldStop | None
    ) -> None:
        self.writers: dict[Path, Callable[[Path], object]] = {}
        self.figures: list[bytes] = []
        self._folder = folder / MAPS
        if not maps:
            return
        brain = maps[0].brain
        self._like = brain.grid
        self._volume("brain", brain.anatomy, "Average anatomy")
        if brain.regions is not None:
            self._volume("regions", brain.regions.labels, "Regions")
            names = list(brain.regions.names.items())
            self._table("regions.csv", ("label", "name"), names)
        self._table("clusters.csv", _CLUSTERS.split(), [r for m in maps for r in _cluster_rows(m)])
        stems = _stems([group for each in maps for group in each.groups])
        for each in maps:
            stop_if_asked(should_stop)
            self._add(each, *(stems[group] for group in each.groups))

    def _add(self, found: GroupMap, a: str, b: str) -> None:
        # A paired test leaves out animals without a partner, so means belong to their comparison.
        stem, title, unit = f"{found.name}_{b}-vs-{a}", found.title, found.unit
        for side, group in enumerate((a, b)):
            self._volume(f"{stem}_mean-{group}", found.means[side], title, unit)
            self._volume(f"{stem}_sd-{group}", found.spreads[side], title, unit)
            self._volume(f"{stem}_n-{group}", found.counts[side], "Animals with a value")
        self._volume(f"{stem}_difference", found.difference, title, unit)
        if found.permutations:
            self._volume(f"{stem}_t", found.t, "Pseudo-t")
            self._volume(f"{stem}_p", found.p, "p, family-wise corrected")
        figure, file = MapFigure(found), io.BytesIO()
        figure.draw(figure.overview(), _FIGURE_WIDTH, pen=Pen(_FIGURE_SCALE)).save(file, "png")
        self.figures.append(png := file.getvalue())
        self.writers[self._folder / f"{stem}.png"] = lambda path: path.write_bytes(png)

    def _volume(self, stem: str, values: np.ndarray, quantity: str, unit: str = "") -> None:
        if values.shape == (1, *self._like.shape):
            values = values[0]
        self.writers[self._folder / f"{stem}.nii.gz"] = partial(
            save_volume, array=values, like=self._like, quantity=quantity, unit=unit
        )

    def _table(self, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        self.writers[self._folder / name] = lambda path: write_csv(path, header, rows)


def earlier_paths(out: OutputFolder) -> list[Path]:
    """Those that an earlier comparison recorded writing."""
    names = read_record(out.path)
    return [path for path in sorted((out.path / MAPS).glob("*")) if f"{MAPS}/{path.name}" in names]


def readable_clusters(found: GroupMap) -> tuple[list[str], list[list[str]]]:
    """Headings, and the cells under them."""
    unit = f" ({found.unit})" if found.unit else ""
    headings = ["Region", "Cluster", f"Volume ({_volume_unit(found)})", "Share (%)"]
    headings += [*(group + unit for group in found.groups), "Corrected p"]
    rows = []
    for each in found.clusters:
        numbers = each.volume, each.share, each.mean_a, each.mean_b
        cells = (format_value(float(f"{number:.3g}")) for number in numbers)
        rows.append([each.region, str(each.number), *cells, format_p(each.p)])
    return headings, rows


def _cluster_rows(found: GroupMap) -> Iterator[tuple[object, ...]]:
    for each in found.clusters:
        yield (
            *(found.name, *found.groups, each.number, each.region, each.label),
            *(each.volume, _volume_unit(found), each.share, each.mean_a, each.mean_b, found.unit),
            *(each.p, *found.brain.grid.to_world(each.peak)),
        )


def _volume_unit(found: GroupMap) -> str:
    grid = found.brain.grid
    return length_unit(grid).replace("mm", "mm³" if grid.ndim == 3 else "mm²")


def _stems(groups: Sequence[str]) -> dict[str, str]:
    """For each group, a part of a file's name that no other has, whatever the capitals."""
    stems = {group: plain_name(group)[:40] for group in groups}
    if len({stem.casefold() for stem in stems.values()} - {""}) == len(stems):
        return stems
    return {group: f"{stem}{number}" for number, (group, stem) in enumerate(stems.items(), 1)}
