"""The choices that turn solved subjects into a comparison of groups."""

from dataclasses import dataclass, fields, replace

from uromt.core import InputError, require_choice, require_number
from uromt.maps.quantities import QUANTITY_TABLE
from uromt.regions import SUMMARY
from uromt.regions.table import COMPARABLE

#: What is tested unless the user chooses: every measure of transport.
TRANSPORT = tuple(name for name in SUMMARY if name not in ("volume", "in_mask"))
#: Measures that grow with the images' brightness.
BY_INTENSITY = ("mass", "influx", "efflux", "net_flow", "peak", "auc")
#: The maps that groups can be compared in.
MAPPABLE = tuple(dict.fromkeys(("speed", "velocity", *QUANTITY_TABLE)))


@dataclass(frozen=True)
class Analysis:
    """How groups are compared. None takes what the batch used, or else the default.

    Parameters
    ----------
    window : (float, float), optional
        (start, end) in minutes since the injection. By default, and if empty, the time that all
        subjects cover.
    exclude : sequence of str, optional
        Subjects to leave out, besides those marked in the cohort's ``exclude`` column.
    measures : sequence of str, optional
        Those of `uromt.regions.SUMMARY` to test and plot; by default all that describe transport.
        The fluid method adds ``diffusivity`` and ``clearance``. Those of the time curves are
        ``arrival_time``, ``time_to_peak``, ``peak``, ``auc`` and ``half_life``.
        The false discovery rate is adjusted over all the tests, so choose before looking.
    pair_by : str, optional
        The column that says which scans are of one animal, or "none". By default one that is headed
        ``pair`` or ``animal``.
    maps : sequence of str, optional
        Maps to compare voxel by voxel, on one brain: names as for `uromt.maps.mean_map`, or
        ``"velocity"``. By default none.

    Examples
    --------
    >>> from uromt.batch import Analysis
    >>> Analysis(window=(20, 80), exclude=["rat7"], measures=["tracer_speed"]).tested
    ('tracer_speed',)
    """

    window: tuple[float, ...] | None = None
    exclude: tuple[str, ...] | None = None
    measures: tuple[str, ...] | None = None
    pair_by: str | None = None
    maps: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for name in ("window", "exclude", "measures", "maps"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
        if self.measures:
            chosen = {require_choice("A measure", name, COMPARABLE) for name in self.measures}
            object.__setattr__(
                self, "measures", tuple(name for name in COMPARABLE if name in chosen)
            )
        if self.maps:
            chosen = {require_choice("A group map", name, MAPPABLE) for name in self.maps}
            object.__setattr__(self, "maps", tuple(name for name in MAPPABLE if name in chosen))
        ends = [require_number("An end of the window", end) for end in self.window or ()]
        if ends and (len(ends) != 2 or ends[0] >= ends[1]):
            raise InputError("The window needs a start and a later end, in minutes, such as 20 80.")

    @property
    def tested(self) -> tuple[str, ...]:
        """The measures that get tests and plots, whatever the method."""
        return self.measures or TRANSPORT

    def over(self, earlier: "Analysis") -> "Analysis":
        """These choices, with those of ``earlier`` where none was made."""
        made = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(earlier, **{k: value for k, value in made.items() if value is not None})
