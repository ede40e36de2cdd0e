"""One solved pair as one HDF5 file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from uromt.core import VERSION, InputError
from uromt.core.remedies import Advice, Remedy
from uromt.results.storing import storage
from uromt.results.storing.checksums import checksum
from uromt.results.storing.coded_steps import CODED, CodedSteps, write_steps
from uromt.solver import Cost, MassChanges, Pair, SolveReport
from uromt.solver.pair import KEPT_BITS

if TYPE_CHECKING:
    import h5py

VOLUMES = ("velocity", "source", "density")


def volume_count(name: str, steps: int) -> int:
    """How many of one of `VOLUMES` a pair has. The density is also known after the last step."""
    return steps + 1 if name == "density" else steps


@dataclass(frozen=True)
class PairSummary:
    """A pair without its volumes. ``cost``, ``nmse``, ``pctm`` and ``report`` are the `Pair`'s.

    Attributes
    ----------
    totals
        Total intensity Σρ at the start and after each of the m steps.
    checksum
        Of the last density.
    continues
        In a chain, the ``checksum`` of the pair that this one started from; otherwise "".
    """

    cost: Cost
    nmse: float
    pctm: float
    report: SolveReport
    totals: tuple[float, ...]
    checksum: str
    continues: str


@dataclass(frozen=True)
class PairFile:
    """The file of pair ``index`` (from 0) in the result that has this ``fingerprint``."""

    result: Path
    index: int
    fingerprint: str

    @property
    def path(self) -> Path:
        return self.result / "pairs" / f"pair-{self.index + 1:04d}.h5"

    def write(self, pair: Pair, continues: str = "") -> None:
        summary = PairSummary(
            cost=pair.cost,
            nmse=pair.nmse,
            pctm=pair.pctm,
            report=pair.report,
            totals=tuple(float(density.sum(dtype=np.float64)) for density in pair.density),
            checksum=checksum(pair.density[-1]),
            continues=continues,
        )
        label = {"fingerprint": self.fingerprint, "index": self.index, "uromt": VERSION}

        def fill(file: "h5py.File") -> None:
            storage.write_json(file, "summary", label | asdict(summary))
            arrays, ndim = {name: getattr(pair, name) for name in VOLUMES}, pair.density.ndim - 1
            if pair.changes is None:
                for name, volumes in arrays.items():
                    storage.write_volumes(file, name, volumes, ndim)
                return
            arrays["changes"] = np.array(list(vars(pair.changes).values()))
            for name, volumes in arrays.items():
                write_steps(file, name, volumes, ndim, KEPT_BITS[name], ends=name == "density")

        self.path.parent.mkdir(exist_ok=True)
        storage.write_file(self.path, fill)

    def summary(self) -> PairSummary:
        with self._opened() as (_, summary):
            return summary

    def volumes(self, name: str, step: int | None = None) -> np.ndarray:
        with self._opened() as (file, summary):
            if CODED not in file[name]:
                return storage.read_volumes(file[name], step)
            return _decoded(self, name, summary.checksum).volumes(step)

    def coded(self, name: str) -> CodedSteps:
        with self._opened() as (file, _):
            return CodedSteps.read(file[name])

    def pair(self) -> Pair:
        with self._opened() as (file, summary):
            velocity, source, density = (_whole(file[name]) for name in VOLUMES)
            stored = "changes" in file
            changes = MassChanges(*_whole(file["changes"])) if stored else None
        fit = summary.cost, summary.nmse, summary.pctm
        return Pair(velocity, source, density, *fit, summary.report, changes)

    def is_sound(self) -> bool:
        """Whether every checksum in the file holds and the file belongs in its place."""
        try:
            self.pair()
        except InputError:
            return False
        return True

    @contextmanager
    def _opened(self) -> Iterator[tuple["h5py.File", PairSummary]]:
        name = f"Pair {self.index + 1} of {self.result.name} (pairs/{self.path.name})"
        fault = "damaged" if self.path.exists() else "missing"
        with storage.reading(self.path, Advice(f"{name} is {fault}.", Remedy.RESUME)) as file:
            stored = storage.read_json(file["summary"])
            if (stored["fingerprint"], stored["index"]) != (self.fingerprint, self.index):
                raise InputError(
                    Advice(
                        f"{name} comes from another run or place. If the result was replaced, open "
                        "it anew. Otherwise:",
                        Remedy.RESUME,
                    )
                )
            yield file, _summary(stored)


# A step needs all those before it, and steps are mostly read in turn, by a few threads.
@lru_cache(maxsize=8)
def _decoded(file: PairFile, name: str, _checksum: str) -> CodedSteps:
    return file.coded(name)


def _whole(member: "h5py.Group") -> np.ndarray:
    return CodedSteps.read(member).volumes() if CODED in member else storage.read_volumes(member)


def _summary(stored: dict[str, Any]) -> PairSummary:
    report = _known(SolveReport, stored["report"])
    report["history"] = tuple(Cost(**cost) for cost in report["history"])
    summary = _known(PairSummary, stored)
    summary.update(cost=Cost(**stored["cost"]), report=SolveReport(**report))
    return PairSummary(**summary)


def _known(kind: type, stored: dict[str, Any]) -> dict[str, Any]:
    """The entries that are fields of ``kind``: a later release may add others."""
    names = {field.name for field in fields(kind)}
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in stored.items()
        if name in names
    }
