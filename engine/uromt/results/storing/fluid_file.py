"""A fluid fit as one HDF5 file, and the checkpoint of one that is under way as another."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from uromt.core import VERSION, InputError
from uromt.results.storing import storage
from uromt.solver import Cost
from uromt.solver.fluid.solution import FitRecord, FlowTest, FluidFit
from uromt.solver.fluid.standing import Checkpoint, Standing

if TYPE_CHECKING:
    import h5py

FILE_NAME, CHECKPOINT_NAME = "fluid.h5", "fluid-checkpoint.h5"
#: The JSON by which either file says what it is.
LABEL = "made"
_FIELDS = ("porosity", "diffusivity", "outflow", "inlet")
_STACKS = ("flow", "frames", "exposures")
_CURVES = ("minutes", "supply", "supplied")


def write_fit(path: Path, fit: FluidFit, label: dict[str, Any]) -> None:
    """``label`` holds the result's fingerprint, and whatever else `read_fit` is to insist on."""
    numbers = {name: getattr(fit, name) for name in ("edges", "clearance", *_CURVES)}

    def fill(file: "h5py.File") -> None:
        storage.write_json(file, LABEL, label | {"uromt": VERSION})
        storage.write_json(file, "numbers", numbers | {"record": asdict(fit.record)})
        for name in _FIELDS:
            storage.write_volumes(file, name, getattr(fit, name)[None], len(fit.edges))
        for name in _STACKS:
            storage.write_volumes(file, name, getattr(fit, name), len(fit.edges))

    storage.write_file(path, fill)


def read_fit(path: Path, label: dict[str, Any], damaged: str) -> FluidFit:
    """Raises an `InputError` that says ``damaged``, also for the file of another run."""
    with storage.reading(path, damaged) as file:
        if not label.items() <= storage.read_json(file[LABEL]).items():
            raise InputError(damaged)
        numbers = storage.read_json(file["numbers"])
        arrays = {name: storage.read_volumes(file[name], 0) for name in _FIELDS}
        arrays |= {name: storage.read_volumes(file[name]) for name in _STACKS}
        arrays |= {name: np.array(numbers[name], float) for name in _CURVES}
        for array in arrays.values():
            array.flags.writeable = False
        record = _record(numbers["record"])
        return FluidFit(record, tuple(numbers["edges"]), numbers["clearance"], **arrays)


def _record(stored: dict[str, Any]) -> FitRecord:
    known = {field.name: stored[field.name] for field in fields(FitRecord)}
    if test := known["test"]:
        known["test"] = FlowTest(**test | {"frames": tuple(test["frames"])})
    known["history"] = _costs(known["history"])
    return FitRecord(**known)


def _costs(stored: list[dict[str, float]]) -> tuple[Cost, ...]:
    return tuple(Cost(**cost) for cost in stored)


def write_checkpoint(result: Path, checkpoint: Checkpoint, fingerprint: str) -> None:
    def fill(file: "h5py.File") -> None:
        storage.write_json(file, LABEL, {"fingerprint": fingerprint, "uromt": VERSION})
        storage.write_json(file, "findings", checkpoint.findings)
        for name, standing in checkpoint.standings.items():
            group, plain = file.create_group(f"standings/{name}"), asdict(standing)
            storage.write_array(group, "vector", plain.pop("vector"))
            storage.write_json(group, "standing", plain)

    storage.write_file(result / CHECKPOINT_NAME, fill)


def read_checkpoint(result: Path, fingerprint: str) -> Checkpoint:
    """Raises `InputError` unless this very run, and this version of urOMT, can go on from it."""
    unusable = "The fit that was begun here cannot be taken up, and begins anew."
    with storage.reading(result / CHECKPOINT_NAME, unusable) as file:
        if storage.read_json(file[LABEL]) != {"fingerprint": fingerprint, "uromt": VERSION}:
            raise InputError(unusable)
        standings = {}
        for name, group in file["standings"].items():
            plain = storage.read_json(group["standing"])
            plain |= {"vector": group["vector"][()], "history": _costs(plain["history"])}
            standings[name] = Standing(**plain)
        return Checkpoint(standings, storage.read_json(file["findings"]))
