"""Diffusivities of common tracers, as published models of the brain take them."""

from dataclasses import dataclass

#: µm²/s in 1 mm²/min.
MICRONS_A_SECOND = 1e6 / 60


@dataclass(frozen=True)
class KnownTracer:
    """``microns`` is the diffusivity in µm²/s."""

    name: str
    microns: float
    source: str

    @property
    def diffusivity(self) -> float:
        """In mm²/min, as a study has it."""
        return round(self.microns / MICRONS_A_SECOND, 6)


KNOWN_TRACERS = (
    KnownTracer("Gadobutrol in brain tissue", 130, "Mardal et al. 2022"),
    KnownTracer("A gadolinium agent in the mouse brain", 240, "MR-AIV, Toscano et al. 2026"),
    KnownTracer("Gd-DTPA or gadobutrol in water", 380, "Valnes et al. 2020"),
)
