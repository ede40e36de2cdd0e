"""`Assumptions`: what chooses among the flows that explain a series equally well."""

from dataclasses import dataclass

import numpy as np

# The factor, up or down, by which a replicate may differ in each of the first four assumptions.
_SPREADS = np.array([5.0, 4.0, 4.0, 3.0])


@dataclass(frozen=True)
class Assumptions:
    """The defaults serve every series. Error bars come from varying them.

    Attributes
    ----------
    inlet_share
        The inlet is sought in this share of the tracer, that which comes earliest.
    effort
        Scales the price of flow.
    cleared_share
        The share of the final loss of tracer that is first put down to clearance.
    first_flow
        The flow that the fit starts with, in volumes of the fluid during the series.
    through
        Whether to expect a stream of clean fluid through an even medium, and not channels that the
        inlet feeds. A fit tries both.
    seed
        If given, the fields' priors are centred on a random draw from themselves, as in randomised
        maximum likelihood (Oliver, He and Reynolds, ECMOR V, 1996).
    """

    inlet_share: float = 0.04
    effort: float = 1.0
    cleared_share: float = 0.4
    first_flow: float = 2.0
    through: bool = False
    seed: int | None = None

    @classmethod
    def drawn(cls, seed: int, number: int) -> "Assumptions":
        """Those of one replicate. Successive ones are spread evenly over what is plausible."""
        from scipy.stats import qmc

        draws = qmc.Halton(len(_SPREADS), rng=seed).random(number + 1)[-1]
        inlet, effort, cleared, flow = (_SPREADS ** (2 * draws - 1)).tolist()
        return cls(
            cls.inlet_share * inlet,
            cls.effort * effort,
            cls.cleared_share * cleared,
            cls.first_flow * flow,
            seed=int(np.random.default_rng([seed, number]).integers(2**31)),
        )
