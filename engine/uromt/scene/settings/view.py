"""`View` and its parts: all settings of a picture, as values that a study file can hold."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from uromt.core import InputError, require_choice, require_count, require_number
from uromt.lines import RELATIONS
from uromt.results.units import SPEED_UNITS, require_speed_unit
from uromt.scene.settings.camera import Camera
from uromt.scene.settings.checks import (
    Vector,
    require_flag,
    require_fraction,
    require_range,
    require_vector,
)
from uromt.scene.settings.layers import CONTEXT, KINDS, Layer
from uromt.study import Tracing

SEED_SOURCES = ("threshold", "region", "sphere")
COMPARISONS = ("side-by-side", "difference")

WHOLE_BOX = ((0.0, 1.0),) * 3


def _settle(value: object, **checked: object) -> None:
    for name, setting in checked.items():
        object.__setattr__(value, name, setting)


def _require_region(value: object) -> int | None:
    return None if value is None else require_count("region", value)


@dataclass(frozen=True)
class Moment:
    """The time that a picture shows.

    Attributes
    ----------
    step
        Solver step, counted over the whole series. None averages over ``pairs``.
    pairs
        The pairs that are averaged and traced. None takes all that are solved.
    frame
        Position among the input frames, used while nothing is solved.
    """

    step: int | None = None
    pairs: range | None = None
    frame: float = 0.0


@dataclass(frozen=True)
class Clipping:
    """What is cut away.

    Attributes
    ----------
    normal, position
        A plane, if ``normal`` (world) is set. What lies beyond it in that direction is removed:
        all of the grid at position 0, and none at 1.
    box
        For each grid axis, the part that is kept, as shares of its length.
    """

    normal: Vector | None = None
    position: float = 0.5
    box: tuple[tuple[float, float], ...] = WHOLE_BOX

    def __post_init__(self) -> None:
        if not isinstance(self.box, list | tuple) or len(self.box) != 3:
            raise InputError(f"box must hold three ranges, not {self.box!r}.")
        _settle(
            self,
            normal=require_vector("normal", self.normal, direction=True),
            position=require_fraction("position", self.position),
            box=tuple(require_range("box", side) or (0.0, 1.0) for side in self.box),
        )

    @property
    def active(self) -> bool:
        return self.normal is not None or self.box != WHOLE_BOX


@dataclass(frozen=True)
class Seeds:
    """Where lines start.

    Attributes
    ----------
    source
        One of `SEED_SOURCES`.
    threshold
        Least intensity of a seed's voxel. None takes the study's.
    region
        Label of a region.
    centre, radius
        The sphere, in world coordinates.
    tracer
        ``"physical"`` or ``"published"``. None takes the study's.
    """

    source: str = "threshold"
    threshold: float | None = None
    region: int | None = None
    centre: Vector | None = None
    radius: float = 1.0
    tracer: str | None = None

    def __post_init__(self) -> None:
        threshold = self.threshold
        _settle(
            self,
            tracer=None if self.tracer is None else Tracing(tracer=self.tracer).tracer,
            source=require_choice("source", self.source, SEED_SOURCES),
            threshold=None if threshold is None else require_number("threshold", threshold),
            region=_require_region(self.region),
            centre=require_vector("centre", self.centre),
            radius=require_number("radius", self.radius, above=0),
        )


@dataclass(frozen=True)
class Keep:
    """Which lines are kept: by a region's label, and by ranges in the result's units."""

    region: int | None = None
    relation: str = "through"
    length: tuple[float, float] | None = None
    speed: tuple[float, float] | None = None
    peclet: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        _settle(self, relation=require_choice("relation", self.relation, RELATIONS))
        ranges = {n: require_range(n, getattr(self, n)) for n in ("length", "speed", "peclet")}
        _settle(self, region=_require_region(self.region), **ranges)


DEFAULT_LAYERS = tuple(
    Layer(name, visible=name in ("speed", "mask"), colour_bar=name not in ("anatomy", "slices"))
    for name in KINDS
)


@dataclass(frozen=True)
class View:
    """Layers, camera and the other settings of a picture.

    Parameters
    ----------
    layers : tuple of Layer
        One for each kind of layer. Change them with `showing` and `with_layer`.
    camera : Camera
        A preset such as ``Camera("top")``, or a place of its own.
    clipping : Clipping
        The plane and the box that cut the scene.
    seeds : Seeds
        Where lines start.
    keep : Keep
        Which lines are kept.
    comparison : str
        How two runs are shown: ``"side-by-side"`` or ``"difference"``.
    marker, scale_bar, caption : bool
        Whether to draw the orientation marker, the scale bar and the time.
    speed_unit : str
        ``"mm/min"`` or ``"µm/s"``, for colour bars and for the limits of speeds in this view.
    above_noise : bool
        Hide flow that is not above the noise floor, in maps and lines.
    route : int, optional
        The one main route to show, with its lines, counted from 1. None shows all.
    crosshair : (float, float, float), optional
        The world point, in mm, that slices pass through. None takes the middle of the data.
    slab : float, optional
        The thickness, in world units, of the slab whose lines are drawn on a slice. None suits it
        to the data.
    image : bool
        Draw a 2D series on its image.

    Examples
    --------
    >>> from uromt.scene import Camera, View
    >>> view = View(camera=Camera("top")).showing("speed-lines")
    >>> view = view.with_layer("speed-lines", colours="viridis", limits=(0, 0.1))
    >>> [layer.name for layer in view.visible]
    ['speed-lines', 'mask']
    """

    layers: tuple[Layer, ...] = DEFAULT_LAYERS
    camera: Camera = Camera()  # noqa: RUF009
    clipping: Clipping = Clipping()
    seeds: Seeds = Seeds()
    keep: Keep = Keep()
    comparison: str = "side-by-side"
    marker: bool = True
    scale_bar: bool = True
    caption: bool = True
    speed_unit: str = "mm/min"
    above_noise: bool = False
    route: int | None = None
    crosshair: Vector | None = None
    slab: float | None = None
    image: bool = True

    def __post_init__(self) -> None:
        _settle(self, comparison=require_choice("comparison", self.comparison, COMPARISONS))
        _settle(self, speed_unit=require_speed_unit(self.speed_unit))
        _settle(
            self,
            route=None if self.route is None else require_count("route", self.route),
            crosshair=require_vector("crosshair", self.crosshair),
            slab=None if self.slab is None else require_number("slab", self.slab, above=0),
        )
        for flag in ("marker", "scale_bar", "caption", "above_noise", "image"):
            require_flag(flag, getattr(self, flag))

    @property
    def visible(self) -> tuple[Layer, ...]:
        return tuple(layer for layer in self.layers if layer.visible)

    @property
    def traces(self) -> bool:
        """Whether the seeds and the filter matter to any visible layer."""
        return any(layer.kind.traced for layer in self.visible)

    def layer(self, name: str) -> Layer:
        name = require_choice("A layer's name", name, KINDS)
        return next(layer for layer in self.layers if layer.name == name)

    def with_layer(self, name: str, **settings: Any) -> "View":
        """The same view with some settings of one layer changed."""
        changed = replace(self.layer(name), **settings)
        return replace(
            self, layers=tuple(changed if x.name == changed.name else x for x in self.layers)
        )

    def showing(self, *names: str) -> "View":
        """The view of these layers alone, with anatomy and surfaces left as they are."""
        wanted = {self.layer(name).name for name in names}
        layers = (
            replace(x, visible=x.name in wanted or (x.visible and x.name in CONTEXT))
            for x in self.layers
        )
        return replace(self, layers=tuple(layers))

    def alone(self, name: str) -> "View":
        """A clean view of one layer: of all the others, only the mask is left as it is."""
        wanted = self.layer(name).name
        layers = (
            replace(x, visible=x.name == wanted or (x.visible and x.name == "mask"))
            for x in self.layers
        )
        return replace(self, layers=tuple(layers), route=None)

    def in_speed_unit(self, unit: str) -> "View":
        """The same picture with speeds in another unit: the limits that were set are converted."""
        factor = SPEED_UNITS[require_speed_unit(unit)] / SPEED_UNITS[self.speed_unit]

        def converted(ends: tuple[float, float] | None, power: int) -> tuple[float, float] | None:
            if ends is None or not power:
                return ends
            low, high = (float(f"{end * factor**power:.12g}") for end in ends)
            return low, high

        layers = tuple(
            replace(
                x,
                limits=converted(x.limits, x.kind.speed_power),
                difference_limits=converted(x.difference_limits, x.kind.speed_power),
            )
            for x in self.layers
        )
        keep = replace(self.keep, speed=converted(self.keep.speed, 1))
        return replace(self, layers=layers, keep=keep, speed_unit=unit)

    def to_table(self) -> dict[str, Any]:
        """The settings that differ from the defaults, as TOML can hold them."""
        default = View()
        table = _differences(self, default, skip=("layers", *_PARTS))
        table |= {
            part: _differences(getattr(self, part), getattr(default, part)) for part in _PARTS
        }
        layers = {x.name: _differences(x, default.layer(x.name)) for x in self.layers}
        table["layers"] = {name: settings for name, settings in layers.items() if settings}
        return {key: value for key, value in table.items() if value != {}}

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> "View":
        """Read the ``[view]`` table of a study file."""
        default = cls()
        known = [field.name for field in fields(cls)]
        given = _require_table("view", table).items()
        table = {require_choice("A key in [view]", key, known): value for key, value in given}
        settings = dict(table)
        layers = _require_table("view.layers", settings.get("layers", {}))
        where = "A layer in [view.layers]"
        layers = {require_choice(where, name, KINDS): each for name, each in layers.items()}
        settings["layers"] = tuple(
            _changed(x, f"view.layers.{x.name}", layers.get(x.name, {})) for x in default.layers
        )
        for part in _PARTS:
            settings[part] = _changed(getattr(default, part), f"view.{part}", table.get(part, {}))
        return _changed(default, "view", settings)


_PARTS = ("camera", "clipping", "seeds", "keep")


def _differences(value: Any, default: Any, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    names = (field.name for field in fields(value) if field.name not in skip)
    return {
        n: _listed(getattr(value, n)) for n in names if getattr(value, n) != getattr(default, n)
    }


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, tuple) else value


def _require_table(where: str, table: object) -> Mapping[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"[{where}] must be a table of settings, not {table!r}.")
    return table


def _changed(default: Any, where: str, table: object) -> Any:
    settings = _require_table(where, table)
    known = [field.name for field in fields(default) if field.name != "name"]
    settings = {require_choice(f"A key in [{where}]", k, known): v for k, v in settings.items()}
    try:
        return replace(default, **settings)
    except InputError as error:
        raise InputError(f"In [{where}], {error}") from error
