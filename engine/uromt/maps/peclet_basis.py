"""The diffusivity that a run's Péclet numbers rest on, in words that go wherever they are shown."""

from dataclasses import dataclass

import numpy as np

from uromt.maps.steps import diffusion_coefficient
from uromt.results import Result
from uromt.study.tracers import KNOWN_TRACERS, MICRONS_A_SECOND

_LEAST, _MOST = KNOWN_TRACERS[0], KNOWN_TRACERS[-1]
_FAR_BELOW = 0.25  # of the least


@dataclass(frozen=True)
class PecletBasis:
    """What was taken for the diffusion.

    Attributes
    ----------
    value, unit
        In mm²/min, or σ in "a.u."; of a map, the median in the mask.
    amount
        Words that follow "rests on".
    doubt
        What speaks against it in a few words, or nothing.
    remedy
        Sentences that go with the doubt.
    """

    value: float
    unit: str
    amount: str
    doubt: str = ""
    remedy: str = ""

    @property
    def caption(self) -> str:
        """Without a full stop, for a figure."""
        return ", ".join(filter(None, (f"Péclet numbers rest on {self.amount}", self.doubt)))

    def __str__(self) -> str:
        return f"{self.caption}. {self.remedy}".strip()


def peclet_basis(result: Result) -> PecletBasis | None:
    """None for a run without diffusion, which has no Péclet numbers."""
    units, mask = result.units, result.prepared.mask
    if result.fits_fluid:
        fit = result.fluid()
        value = float(np.median(fit.diffusivity[fit.reached]))
        amount = f"the fitted diffusivity, median {_spelt(value)}"
        doubt = "" if fit.record.model == "still" else "and are too high in slow tissue"
        return PecletBasis(value, "mm²/min", amount, doubt)
    sigma = diffusion_coefficient(result)
    if not np.any(sigma):
        return None
    some = ""
    if isinstance(sigma, np.ndarray):
        sigma, some = float(np.median(sigma if mask is None else sigma[mask])), "median "
    if units.length is None or units.minutes is None:
        return PecletBasis(
            sigma,
            "a.u.",
            f"a {some}σ of {sigma:.3g}",
            "which may be far from a real tracer's diffusivity",
            "Give the voxel size and the frame times to compare the two.",
        )
    value = sigma * units.length**2 / float(np.median(units.minutes))
    amount = f"a {some}diffusivity of {_spelt(value)}"
    if value >= _FAR_BELOW * _LEAST.diffusivity:
        return PecletBasis(value, "mm²/min", amount)
    return PecletBasis(
        value,
        "mm²/min",
        amount,
        f"far below a gadolinium agent's {_LEAST.microns:g}–{_MOST.microns:g}",
        "So they are far too high for such a tracer, and diffusion alone passes for flow. To tell "
        f"the two apart, use the fluid method, or give your tracer's diffusivity, such as "
        f"{_LEAST.diffusivity:g} mm²/min.",
    )


def _spelt(diffusivity: float) -> str:
    return f"{float(f'{diffusivity * MICRONS_A_SECOND:.2g}'):g} µm²/s"
