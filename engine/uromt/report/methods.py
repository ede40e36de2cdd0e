"""What was done to the data, in the words of a paper's methods section."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uromt.atlas.laying import LaidAtlas
from uromt.core import VERSION, describe_shape
from uromt.lines import seed_threshold
from uromt.maps.peclet_basis import peclet_basis
from uromt.prepare.gain import spell_gains
from uromt.prepare.masking import NO_ANATOMY
from uromt.prepare.relaxation import MAP_CONVERSIONS
from uromt.results import Result
from uromt.solver.methods import method_of

CITATION = (
    "Chen X, Benveniste H, Tannenbaum AR. Unbalanced regularized optimal mass transport with "
    "applications to fluid flows in the brain. Scientific Reports 14, 1111 (2024). "
    "doi:10.1038/s41598-023-50874-y"
)


def methods_paragraph(result: Result) -> str:
    """Describe a run from its own settings, ready to paste into a manuscript."""
    atlas = atlas_sentences(result.inputs(lazy=True).atlas)
    return " ".join([*solving_sentences(result), *atlas, _tracing(result), *_errors(result)])


def atlas_sentences(laid: LaidAtlas | None) -> Iterator[str]:
    if laid is not None:
        yield (
            "Regions came from an atlas that was registered to the anatomy by an affine and then a "
            "greedy diffeomorphic transform, maximising the local squared correlation (which "
            f"reached {laid.transform.likeness:.2f})."
        )


def solving_sentences(result: Result) -> list[str]:
    """The part of the paragraph that leads from the images to the solved pairs."""
    opening = (
        "Tracer transport was estimated with unbalanced regularized optimal mass transport "
        f"(urOMT; Chen, Benveniste and Tannenbaum, 2024) in urOMT {VERSION}."
    )
    if result.fits_fluid:
        opening = (
            f"Fluid flow was estimated with the fluid method of urOMT {VERSION}, which extends the "
            "advection–diffusion model of Chen, Benveniste and Tannenbaum (2024) and is not part "
            "of their paper."
        )
        return [opening, *_images(result), *_fitting(result)]
    return [opening, *_images(result), *_solving(result)]


def _images(result: Result) -> Iterator[str]:
    grid, units, prepare = result.prepared.input_grid, result.units, result.study.prepare
    if result.fits_fluid:
        prepare = replace(prepare, smooth="none", temporal_smoothing=0.0)
    size = f" of {'×'.join(f'{h:.3g}' for h in grid.voxel_size)} mm" if grid.voxel_size else ""
    span = "" if units.minutes is None else f", spanning {np.ptp(units.frame_times):.4g} min"
    if units.since_injection:
        span += f" from {units.frame_times[0]:.4g} min after the injection"
    voxels = f"{describe_shape(grid.shape)} voxels{size}"
    yield f"We analysed {len(units.frame_times)} frames ({voxels}){span}."
    if (motion := result.motion) is not None:
        moved = f"up to {motion.largest:.2f} voxels between frames"
        if motion.corrected:
            yield (
                f"Motion ({moved}) was corrected by rigid registration to the first baseline frame "
                "(mutual information in SimpleITK, refined by robust least squares on local "
                "contrast), with cubic spline interpolation."
            )
        else:
            yield f"Rigid motion was measured ({moved}) and not corrected."
    if prepare.gain_correction == "auto":
        yield "Each frame was divided by its gain, as shown by the least enhancing tissue."
    elif not isinstance(prepare.gain_correction, str):
        yield f"The frames were divided by gains of {spell_gains(prepare.gain_correction)}."
    done = []
    if prepare.conversion != "none":
        frames = prepare.baseline_indices(len(result.input_series.frames))
        baseline = f"the mean of {len(frames)} frames" if len(frames) > 1 else "a single frame"
        yield f"The baseline was {baseline}."
    if prepare.conversion == "percent":
        done.append("converted to percent signal change from baseline")
    elif prepare.conversion == "concentration":
        done.append("converted to concentration with the SPGR signal equation")
    elif prepare.conversion in MAP_CONVERSIONS:
        done.append(
            f"converted from {prepare.conversion.upper()} maps to concentration with a relaxivity "
            f"of {prepare.r1:g} /(mM·s)"
        )
    if prepare.crop is not None:
        done.append(f"cropped to {describe_shape([b - a for a, b in result.prepared.box])} voxels")
    clips_last = prepare.averages and prepare.smooth != "affine" and not result.earlier_rules
    if prepare.clip is not None and (result.fits_fluid or clips_last) and prepare.clip[0] <= 0:
        done.append(f"capped at {prepare.clip[1]:g}")
    elif prepare.clip is not None:
        done.append(f"clipped to the range {prepare.clip[0]:g} to {prepare.clip[1]:g}")
    if prepare.smooth == "affine":
        done.append(f"smoothed by affine-invariant flow for a time of {prepare.smooth_time:g}")
    elif prepare.smooth == "gaussian":
        done.append(f"smoothed with a Gaussian (SD {prepare.smooth_sigma:g} voxels)")
    if result.prepared.mask is not None:
        done.append("masked")
    if max(result.prepared.factors) > 1:
        done.append(f"downsampled by {describe_shape(result.prepared.factors)}")
    if clips_last and not result.fits_fluid and not prepare.temporal_smoothing:
        done.append("then set to zero where negative")
    if done:
        listed = f"{', '.join(done[:-1])} and {done[-1]}" if len(done) > 1 else done[0]
        yield f"Frames were {listed}."
    if prepare.auto_mask and result.inputs(lazy=True).mask is None:
        found = "the largest bright object"
        if prepare.auto_mask == "brain" and NO_ANATOMY not in result.notes:
            found = "the brain, by threshold and morphology, with the enhancing voxels next to it"
        yield f"The mask was found automatically as {found}."
    if prepare.temporal_smoothing:
        yield (
            "Each voxel was smoothed over the analysed frames by a local quadratic fit with "
            f"Gaussian weights in time (SD {prepare.temporal_smoothing:g} s), and negative values "
            "were set to zero."
        )


def _fitting(result: Result) -> Iterator[str]:
    yield method_of(result.study.solver).describe(result.study.solver)
    if any(result.chi(pair) is not None for pair in range(result.pair_count)):
        yield "Fluid could enter and leave only within a given region χ."
    if (test := result.fluid().record.test) is not None:
        kept = "the fit with flow" if test.needed else "the fit without flow"
        yield (
            f"With {len(test.frames)} of the frames left out, those were predicted to "
            f"{test.error:.0f} % with flow and to {test.error_without:.0f} % without, and {kept} "
            "was then extended to all frames."
        )


def _solving(result: Result) -> Iterator[str]:
    study, params, solved = result.study, result.study.solver, len(result.pairs)
    sigma = f"σ = {params.sigma:g}"
    if result.sigma_map is not None:
        sigma = f"σ given as a map ({_extent(result.sigma_map)})"
    elif study.diffusivity is not None:
        sigma += f" (a diffusivity of {study.diffusivity:g} mm²/min)"
    alpha = f"α = {params.alpha:g}"
    if study.source_length is not None:
        alpha += f" (a source length of {study.source_length:g} mm)"
    if study.alpha_by_pair is not None:
        alpha = f"α set for each pair ({_extent(np.array(study.alpha_by_pair))})"
    pairs = "The pair" if solved == 1 else f"Each of {solved} pairs"
    if solved < result.pair_count:
        pairs = f"Of the {result.pair_count} pairs, {solved} had been solved. Each pair"
    method = method_of(params)
    weights = f"{sigma} and {alpha}"
    if "beta" in method.settings:
        weights = f"{sigma}, {alpha} and β = {params.beta:g}"
    yield (
        f"{pairs} of consecutive frames was interpolated in {params.steps} steps of "
        f"Δt = {params.dt:g}, with {weights}."
    )
    if result.manifest.sigma_factors:
        yield "σ was scaled by each pair's duration over the median one."
    if study.chained:
        yield "Each pair started from the final density of the one before."
    yield _source_region(result)
    yield method.describe(params)
    if method.exact and result.earlier_rules:
        yield "Velocities were faded to zero below 1 % of the images' brightness."
    elif method.exact:
        yield "Voxels with less tracer than a third of the noise counted as empty."
    if basis := peclet_basis(result):
        yield f"Péclet numbers rest on {basis.amount}."


def _source_region(result: Result) -> str:
    shares = set()
    for pair in range(len(result.pairs)):
        chi = result.chi(pair)
        shares.add("all" if chi is None or chi.all() else "some" if chi.any() else "none")
    if shares == {"all"}:
        return "Tracer could appear and vanish everywhere (χ = 1)."
    if shares == {"none"}:
        return "Tracer could neither appear nor vanish (χ = 0, balanced rOMT)."
    return "Tracer could appear and vanish only within a given source region χ."


def _tracing(result: Result) -> str:
    tracing = result.study.pathlines
    threshold = seed_threshold(result) if tracing.seed_threshold is None else tracing.seed_threshold
    steps = "midpoint steps of at most half a voxel, within the mask"
    if tracing.tracer == "published":
        steps = "Euler steps of length 1, as published"
    return (
        f"Pathlines were seeded in voxels whose peak intensity exceeded {threshold:.3g} and "
        f"followed {'v − D∇log c' if result.fits_fluid else 'v − σ∇log ρ'} in {steps}."
    )


def _errors(result: Result) -> Iterator[str]:
    if result.fits_fluid and (count := len(result.replicates)):
        yield (
            f"Standard errors are the spread of {count} further fits under randomised priors, each "
            "to every other frame or, in a short series, with added noise."
        )
    elif (settings := result.replicates.settings) is not None and settings.count:
        noise = "of the level and spatial correlation estimated from the series"
        if settings.level is not None:
            noise = f"(SD {settings.level:g})"
        yield (
            f"Standard errors, which describe precision and not accuracy, are the spread of "
            f"{settings.count} replicates, each prepared and solved with added Gaussian noise "
            f"{noise}."
        )


def _extent(values: np.ndarray) -> str:
    return f"{values.min():g} to {values.max():g}"
