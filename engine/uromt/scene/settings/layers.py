"""The table of the kinds of layer, and the settings of one layer."""

from dataclasses import dataclass

from uromt.core import InputError, require_choice, require_count, require_number
from uromt.maps import Quantity
from uromt.maps.quantities import CURVE_MAPS, FLUID_MAPS, NOISE_MAPS, QUANTITY_TABLE
from uromt.scene.settings.checks import require_flag, require_fraction, require_range
from uromt.scene.settings.colours import COLOURMAPS, PLAIN_COLOURS

VOLUME_MODES = ("composite", "maximum", "isosurface", "mean")
PLANES = ("all", "axial", "coronal", "sagittal")


@dataclass(frozen=True)
class Kind:
    """One thing that can be drawn.

    Attributes
    ----------
    form
        ``"volume"``, ``"lines"``, ``"arrows"``, ``"tubes"``, ``"surface"`` or ``"planes"``.
    signed
        Whether values have both signs, so that zero is transparent and mid-scale.
    needs_flow
        Whether a solved pair is needed.
    traced
        Whether it is made from pathlines.
    ratio
        Whether it has a value even where there is no tracer for it to describe.
    log
        Whether it is a ratio to be seen on a log scale, centred on 1.
    mode, opacity
        The layer's defaults; an opacity of None is that of its form.
    speed_power
        The power of the speed's unit in the unit of its values.
    of_curve
        Whether it sums up each voxel's curve over the chosen pairs.
    """

    title: str
    form: str
    colours: str
    signed: bool = False
    needs_flow: bool = True
    traced: bool = False
    ratio: bool = False
    mode: str = "composite"
    opacity: float | None = None
    log: bool = False
    speed_power: int = 0
    of_curve: bool = False


def _volume(quantity: Quantity) -> Kind:
    return Kind(
        quantity.label,
        "volume",
        quantity.colours,
        quantity.signed,
        needs_flow=quantity.name != "frames",
        ratio=quantity.ratio,
        mode=quantity.mode,
        log=quantity.log,
        speed_power=quantity.speed_power,
        of_curve=quantity.of_curve,
    )


_MAPS = {name: _volume(quantity) for name, quantity in QUANTITY_TABLE.items()}

# In the order in which they are offered.
KINDS = {
    "speed": _MAPS["speed"],
    "relative-source": _MAPS["relative-source"],
    "pathlines": Kind("Pathlines", "lines", "turbo", traced=True),
    "speed-lines": Kind("Speed-lines", "lines", "turbo", traced=True, speed_power=1),
    "peclet-lines": Kind("Péclet-lines", "lines", "blue-grey-fire", traced=True, log=True),
    "flux-vectors": Kind("Flux vectors", "arrows", "turbo", traced=True),
    "main-routes": Kind("Main routes", "tubes", "turbo", traced=True, speed_power=1),
    "slices": Kind("Slice planes", "planes", "grey", needs_flow=False),
    "frames": _MAPS["frames"],
    "anatomy": Kind("Anatomy", "volume", "grey", needs_flow=False),
    "mask": Kind("Mask", "surface", "slate", needs_flow=False),
    "chi": Kind("Source region χ", "surface", "orange", needs_flow=False, opacity=0.7),
    "regions": Kind("Regions", "surface", "slate", needs_flow=False, opacity=0.5),
    "velocity": Kind("Velocity", "arrows", "turbo", ratio=True, speed_power=1),
    **_MAPS,
    "lagrangian-speed": Kind(
        "Lagrangian speed", "volume", "turbo", traced=True, mode="maximum", speed_power=1
    ),
    "lagrangian-peclet": Kind(
        "Lagrangian Péclet", "volume", "blue-grey-fire", traced=True, mode="mean", log=True
    ),
}

#: The paper's six views of a result.
SIX_VIEWS = tuple(KINDS)[:6]

_IN_GROUPS = {
    "The flow": (*SIX_VIEWS, "main-routes", "velocity"),
    "The fluid": FLUID_MAPS,
    "Time curves": CURVE_MAPS,
    "More maps": (),
    "Noise": NOISE_MAPS,
    "Where things are": ("frames", "slices", "anatomy", "mask", "chi", "regions"),
}
_GROUPED = {name for names in _IN_GROUPS.values() for name in names}
#: Every layer under a heading, as the app lists them.
LAYER_GROUPS = _IN_GROUPS | {"More maps": tuple(name for name in KINDS if name not in _GROUPED)}

#: Layers that say where things are, and stay when another view is chosen.
CONTEXT = ("slices", "anatomy", "mask", "chi", "regions")


@dataclass(frozen=True)
class Layer:
    """How one of `KINDS` is drawn. A setting that does not suit its form is ignored.

    Attributes
    ----------
    colours
        A key of `COLOURMAPS`, or of `PLAIN_COLOURS` for a surface. Empty takes the kind's own.
        Regions always have the colours of their labels.
    limits, difference_limits
        Values at the ends of the colour map, for one run and for the difference of two.
        None takes a robust range, fixed over time. A log scale needs limits above zero, and is
        linear otherwise.
    opacity
        0 to 1, where a map or a line of 1 hides what lies behind it. None takes the kind's own.
    mode, level
        One of `VOLUME_MODES`, or empty for the kind's own. An isosurface lies at the share
        ``level`` of the range. ``"mean"`` weights by tracer, in depth and, for speed and
        relative source, in time.
    hide_below
        Flow is hidden where the density is under this share of the series' bright voxels.
    count, width
        The most lines, arrows or routes to draw, and their thickness relative to the default. A
        count of None takes as many as can be told apart.
    grow
        Draw lines only as far as the current step.
    plane
        One of `PLANES`: the slice planes to draw.
    arrowheads
        Whether the first few lines end in a head that shows their direction.
    """

    name: str
    visible: bool = True
    colours: str = ""
    limits: tuple[float, float] | None = None
    difference_limits: tuple[float, float] | None = None
    opacity: float | None = None
    colour_bar: bool = True
    mode: str = ""
    level: float = 0.5
    hide_below: float = 0.05
    count: int | None = None
    width: float = 1.0
    tubes: bool = False
    grow: bool = False
    plane: str = "all"
    arrowheads: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", require_choice("A layer's name", self.name, KINDS))
        kind = KINDS[self.name]
        palette = PLAIN_COLOURS if kind.form == "surface" else COLOURMAPS
        opacity = (kind.opacity or _OPACITY[kind.form]) if self.opacity is None else self.opacity
        checked = {
            "colours": require_choice("colours", self.colours or kind.colours, palette),
            "limits": _require_limits("limits", self.limits),
            "difference_limits": _require_limits("difference_limits", self.difference_limits),
            "opacity": require_fraction("opacity", opacity),
            "mode": require_choice("mode", self.mode or kind.mode, VOLUME_MODES),
            "plane": require_choice("plane", self.plane, PLANES),
            "level": require_fraction("level", self.level),
            "hide_below": require_fraction("hide_below", self.hide_below),
            "count": None if self.count is None else require_count("count", self.count),
            "width": require_number("width", self.width, above=0),
        }
        for flag in ("visible", "colour_bar", "tubes", "grow", "arrowheads"):
            require_flag(flag, getattr(self, flag))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]


def _require_limits(name: str, value: object) -> tuple[float, float] | None:
    limits = require_range(name, value)
    if limits is not None and limits[0] == limits[1]:
        raise InputError(f"{name} must be two different numbers, the lower first.")
    return limits


_OPACITY = {
    "volume": 1.0,
    "lines": 1.0,
    "arrows": 1.0,
    "surface": 0.25,
    "tubes": 1.0,
    "planes": 1.0,
}
