"""A result's maps and lines as a folder of files, all in the world frame of the input."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from uromt.core import InputError, ShouldStop, require_choice, require_count, stop_if_asked
from uromt.core.files import remove_leftovers
from uromt.core.output_folder import OutputFolder
from uromt.core.outputs import require_outputs
from uromt.export import vtk_files
from uromt.export.earlier import earlier_files
from uromt.export.files import input_files
from uromt.export.time_series import TimeSeries
from uromt.export.tracks import write_tracks
from uromt.lines import NO_LINES, Pathlines, lagrangian_map, trace
from uromt.lines.routes import ROUTE_COUNT, Routes, main_routes
from uromt.maps import QUANTITIES, mean_maps, solved_pairs, unit_label, why_undefined
from uromt.maps.curve_maps import TIME_MAPS
from uromt.maps.peclet_basis import peclet_basis
from uromt.maps.quantities import CURVE_MAPS, FLUID_MAPS, NOISE_MAPS, QUANTITY_TABLE
from uromt.regions import write_csv
from uromt.results import Result
from uromt.results.judging.state_warnings import state_warnings
from uromt.scene.settings.layers import KINDS
from uromt.series import save_volume
from uromt.solver import require_memory
from uromt.study import Tracing

FORMATS = {
    "nifti": "Averaged maps, NIfTI",
    "nifti-4d": "Maps over time, 4D NIfTI",
    "vti": "Averaged maps, VTK image (.vti)",
    "pvd": "Maps over time, for ParaView (.pvd)",
    "vtp": "Pathlines and flux vectors (.vtp)",
    "trk": "Pathlines, TrackVis (.trk)",
    "vtk": "Maps, lines and vectors for VisIt (.vtk)",
    "routes": "Main routes (.vtp) with their table (.csv)",
}
# The input's own frames are left out: the user has those.
EULERIAN = tuple(name for name in QUANTITIES if name != "frames")
LAGRANGIAN = {"lagrangian-speed": "speed", "lagrangian-peclet": "peclet"}
MAPS = (*EULERIAN, *LAGRANGIAN)
ALL_MAPS = (*MAPS, *CURVE_MAPS, *FLUID_MAPS, *NOISE_MAPS)
_UNREACHED = (
    "Where no tracer came, the frames say nothing of the fluid. Its maps are zero there, which is "
    "no measurement: leave those voxels out of any mean."
)
_CORRECTED = (
    "The voxel size or orientation was corrected. The files overlay one another, but not the "
    "original images, whose header is unchanged."
)


@dataclass(frozen=True)
class _ExportFile:
    name: str
    write: Callable[[Path], None]


def export_data(
    result: Result,
    folder: str | os.PathLike[str],
    formats: Sequence[str] = tuple(FORMATS),
    *,
    maps: Sequence[str] | None = None,
    tracing: Tracing | None = None,
    lines: Pathlines | None = None,
    pairs: range | None = None,
    every: str = "pair",
    route_count: int = ROUTE_COUNT,
    overwrite: bool = False,
    on_note: Callable[[str], None] | None = None,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> list[Path]:
    """Write maps and lines into ``folder``. Either every file appears, or none does.

    Parameters
    ----------
    result : Result
        A run with at least one solved pair.
    folder : str or path
        It is made if need be.
    formats : sequence of str
        Any of ``"nifti"``, ``"nifti-4d"``, ``"vti"``, ``"pvd"``, ``"vtp"``, ``"trk"``, ``"vtk"``
        and ``"routes"``. By default all.
    maps : sequence of str, optional
        Names as for `mean_map` except ``"frames"``, or ``"lagrangian-speed"`` or
        ``"lagrangian-peclet"``. By default all that the result has, but for those of time curves.
    tracing : Tracing, optional
        How to trace the lines; by default as the study says.
    lines : Pathlines, optional
        Lines to write in place of newly traced ones, such as filtered ones.
    pairs : range, optional
        The pairs to average and trace over; by default all that are solved.
    every : str
        Time series have a volume for every ``"pair"`` or every ``"step"``.
    route_count : int
        The most main routes to find among the lines.
    overwrite : bool
        Replace the files of these names, unless one is an input. An earlier export's other maps in
        these formats are removed, if they are still as they were written.
    on_note : callable, optional
        Is told of what was left out or came out empty, and if the result is unfinished.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    list of Path
        The files written. They lie in the world frame of the input, in mm, with maps in the units
        that `unit_label` gives.

    Raises
    ------
    InputError
        If there is nothing to export, or a file is in the way. Nothing is written then.

    Examples
    --------
    >>> import uromt
    >>> from uromt.export import export_data
    >>> result = uromt.open_result("study.uromt")
    >>> paths = export_data(result, "maps", ["nifti"], maps=["speed", "source"])
    >>> [path.name for path in paths]
    ['speed.nii.gz', 'source.nii.gz']
    """
    pairs = solved_pairs(result, pairs)
    export = _Export(
        result,
        maps,
        pairs,
        every,
        tracing,
        lines,
        should_stop,
        require_count("routes", route_count),
    )
    files = export.files(formats)
    paths = [Path(folder, file.name) for file in files]
    inputs = input_files(result)
    require_outputs(paths, inputs=inputs, overwrite=overwrite)
    out = OutputFolder(Path(folder), overwrite)
    earlier = earlier_files(out, paths, ALL_MAPS, inputs)
    remove_leftovers(Path(folder, "series"))
    with out.writing(paths, earlier.stale) as partials:
        for done, (file, partial_path) in enumerate(zip(files, partials, strict=True), 1):
            stop_if_asked(should_stop)
            file.write(partial_path)
            if on_progress is not None:
                on_progress(done / len(files))
        stop_if_asked(should_stop)
    if on_note is not None:
        for note in (*export.notes, *earlier.notes()):
            on_note(note)
    return paths


def data_paths(
    result: Result,
    folder: str | os.PathLike[str],
    formats: Sequence[str] = tuple(FORMATS),
    *,
    maps: Sequence[str] | None = None,
    pairs: range | None = None,
    every: str = "pair",
) -> list[Path]:
    """The files that `export_data` would write. Nothing is computed."""
    export = _Export(result, maps, solved_pairs(result, pairs), every)
    return [Path(folder, file.name) for file in export.files(formats)]


class _Export:
    """Lists the files of each format. What several files hold is computed once, when needed."""

    def __init__(
        self,
        result: Result,
        maps: Sequence[str] | None,
        pairs: range,
        every: str,
        tracing: Tracing | None = None,
        lines: Pathlines | None = None,
        should_stop: ShouldStop | None = None,
        route_count: int = ROUTE_COUNT,
    ) -> None:
        self._route_count = route_count
        self._result, self._pairs, self._should_stop = result, pairs, should_stop
        self._tracing, self._given_lines = tracing, lines
        self._series = TimeSeries(result, pairs, require_choice("every", every, ("pair", "step")))
        if maps is None:
            maps = [*MAPS, *(n for n in (*FLUID_MAPS, *NOISE_MAPS) if not why_undefined(result, n))]
        reasons = {
            name: why_undefined(result, LAGRANGIAN.get(name, name))
            for name in (require_choice("A map", name, ALL_MAPS) for name in maps)
        }
        self._maps = [name for name, reason in reasons.items() if reason is None]
        self._eulerian = [name for name in self._maps if name in QUANTITY_TABLE]
        self._by_time = [name for name in self._eulerian if name not in CURVE_MAPS]
        self.notes = list(dict.fromkeys(reason for reason in reasons.values() if reason))
        quantities = (QUANTITY_TABLE[name] for name in self._eulerian)
        self.notes += [f"{each.label}. {each.remark}." for each in quantities if each.remark]
        if result.fits_fluid and self._eulerian:
            self.notes.append(_UNREACHED)
        self.notes += map(str, state_warnings(result))
        self._basis = peclet_basis(result)
        series = result.input_series
        # Meshes lie in the corrected frame, so NIfTI files cannot keep a header that was wrong.
        chosen = result.study.options.transform is not None
        self._like = series.grid if series.corrected or chosen else series
        if series.corrected:
            self.notes.append(_CORRECTED)

    def files(self, formats: Sequence[str]) -> list[_ExportFile]:
        formats = [require_choice("A format", name, FORMATS) for name in formats]
        files = [file for name in FORMATS if name in formats for file in self._files_of(name)]
        if not files:
            raise InputError(
                " ".join(["There is nothing to export. Choose a format and a map.", *self.notes])
            )
        if self._result.units.speed_label == "µm/s" and {"trk", "vtk"} & set(formats):
            self.notes.append("The .trk and .vtk formats name no units. Their speeds are in µm/s.")
        has_peclet = any("peclet" in name for name in self._maps) and formats != ["routes"]
        if self._basis and (has_peclet or {"vtp", "trk", "vtk"} & set(formats)):
            self.notes.append(str(self._basis))
        return files

    def _files_of(self, format_name: str) -> Iterator[_ExportFile]:
        match format_name:
            case "nifti":
                for name in self._maps:
                    yield _ExportFile(f"{name}.nii.gz", partial(self._write_nifti, name))
                if self._result.fits_fluid:
                    yield _ExportFile("supply.csv", self._write_supply)
                if self._result.anatomy is not None and self._result.input_series.corrected:
                    yield _ExportFile("anatomy-corrected.nii.gz", self._write_anatomy)
            case "nifti-4d" if self._by_time:
                for name in self._by_time:
                    yield _ExportFile(f"{name}_4d.nii.gz", partial(self._write_nifti_4d, name))
                yield _ExportFile("times.csv", self._write_times)
            case "vti" if self._maps:
                yield _ExportFile("maps.vti", partial(self._write_maps, vtk_files.image_mesh))
            case "pvd":
                names = [f"series/maps_{at:04d}.vti" for at in self._series.positions]
                for name, position in zip(names, self._series.positions, strict=True):
                    yield _ExportFile(name, partial(self._write_moment, position))
                times = self._series.times[:-1].tolist()
                yield _ExportFile(
                    "series.pvd", lambda to: vtk_files.write_collection(to, names, times)
                )
            case "routes":
                yield _ExportFile("routes.vtp", self._write_routes)
                yield _ExportFile("routes.csv", lambda path: write_csv(path, *self._routes.table()))
            case "trk":
                yield _ExportFile("pathlines.trk", self._write_tracks)
            case "vtp" | "vtk":
                if format_name == "vtk" and self._maps:
                    yield _ExportFile(
                        "maps.vtk", partial(self._write_maps, vtk_files.structured_mesh)
                    )
                yield _ExportFile(f"pathlines.{format_name}", self._write_lines)
                yield _ExportFile(f"flux_vectors.{format_name}", self._write_vectors)

    @cached_property
    def _lines(self) -> Pathlines:
        lines = self._given_lines
        if lines is None:
            lines = trace(
                self._result, self._tracing, pairs=self._pairs, should_stop=self._should_stop
            )
        if not len(lines):
            self.notes.append(NO_LINES)
        return lines

    @cached_property
    def _routes(self) -> Routes:
        return main_routes(self._lines, self._route_count)

    @cached_property
    def _averages(self) -> dict[str, np.ndarray]:
        means = mean_maps(self._result, self._eulerian, self._pairs, should_stop=self._should_stop)
        for name, values in means.items():
            if np.isnan(values).all():
                self.notes.append(f"The {name} map has no value anywhere.")
            elif not values.any():
                self.notes.append(f"The {name} map is zero everywhere.")
        lagrangian = (name for name in self._maps if name in LAGRANGIAN)
        return means | {name: lagrangian_map(self._lines, LAGRANGIAN[name]) for name in lagrangian}

    def _units(self, names: Sequence[str]) -> dict[str, str]:
        units = {name: unit_label(self._result, LAGRANGIAN.get(name, name)) for name in names}
        return units | self._peclet_units([name for name in names if "peclet" in name])

    def _peclet_units(self, names: Sequence[str]) -> dict[str, str]:
        """A pure number has no unit, so the files give the diffusivity in its place."""
        return dict.fromkeys(names, f"at {self._basis.amount}") if self._basis else {}

    def _write_nifti(self, name: str, path: Path) -> None:
        prepared, values = self._result.prepared, self._averages[name]
        volume = prepared.to_input_grid(values)
        if name in TIME_MAPS:
            within_crop = prepared.to_input_grid(np.ones(values.shape, bool))
            volume[~within_crop] = np.nan
        save_volume(
            path, volume, self._like, quantity=KINDS[name].title, unit=self._units([name])[name]
        )

    def _write_supply(self, path: Path) -> None:
        result, volume = self._result, "mm³" if self._result.grid.ndim == 3 else "mm²"
        supply = result.fluid().supply * math.prod(result.grid.edges)
        rows = zip(result.units.frame_times, supply.tolist(), strict=True)
        write_csv(path, ("time (min)", f"supply (a.u.·{volume}/min)"), rows)

    def _write_anatomy(self, path: Path) -> None:
        anatomy = self._result.inputs(lazy=True).anatomy
        assert anatomy is not None
        save_volume(path, anatomy, self._like)

    def _write_nifti_4d(self, name: str, path: Path) -> None:
        prepared, positions = self._result.prepared, self._series.positions
        shape = (len(positions), *prepared.input_grid.shape)
        try:
            require_memory(4 * math.prod(shape))
        except InputError as error:
            raise InputError(
                f"A 4D NIfTI file of {len(positions)} volumes does not fit in memory. Export fewer "
                "pairs, one volume a pair, or the .pvd series."
            ) from error
        volumes = np.empty(shape, np.float32)
        for volume, position in zip(volumes, positions, strict=True):
            stop_if_asked(self._should_stop)
            volume[...] = prepared.to_input_grid(self._series.maps([name], position)[name])
        title, unit, interval = KINDS[name].title, self._units([name])[name], self._series.interval
        save_volume(path, volumes, self._like, frame_interval=interval, quantity=title, unit=unit)

    def _write_times(self, path: Path) -> None:
        # A NIfTI header has room for one interval only, and frames may be uneven.
        series, unit = self._series, self._result.units.time_label
        rows = ((volume, *ends) for volume, ends in enumerate(pairwise(series.times)))
        write_csv(path, ("volume", f"start ({unit})", f"end ({unit})"), rows)

    def _write_maps(self, make_mesh: Callable[..., object], path: Path) -> None:
        mesh = make_mesh(self._result.grid, self._averages)
        vtk_files.write_mesh(path, mesh, self._units(self._maps))

    def _write_moment(self, position: int, path: Path) -> None:
        arrays = self._series.maps(self._by_time, position)
        arrays["velocity"] = self._series.velocity(position)
        units = self._units(self._by_time) | {"velocity": unit_label(self._result, "speed")}
        vtk_files.write_mesh(path, vtk_files.image_mesh(self._result.grid, arrays), units)

    def _write_lines(self, path: Path) -> None:
        units = {"speed": self._lines.speed_unit, "time": self._lines.time_unit}
        units |= self._peclet_units(["peclet"])
        vtk_files.write_mesh(path, vtk_files.lines_mesh(self._lines), units)

    def _write_routes(self, path: Path) -> None:
        units = {"speed": self._lines.speed_unit, "time": self._lines.time_unit}
        vtk_files.write_mesh(path, vtk_files.routes_mesh(self._routes), units)

    def _write_vectors(self, path: Path) -> None:
        units = {"mean_speed": self._lines.speed_unit} | self._peclet_units(["median_peclet"])
        vtk_files.write_mesh(path, vtk_files.vectors_mesh(self._lines), units)

    def _write_tracks(self, path: Path) -> None:
        write_tracks(path, self._lines, self._result.prepared.input_grid, self._should_stop)
