"""The tangent at a sharp inflection of a log.

A straight line wide enough to beat the noise rounds off the peak of the slope, and so puts the
origin too far left. A curved fit over the same place does not, but it is noisier: it is used
only where it fits down to the noise, and moves the origin by more than its own error.
"""

from typing import NamedTuple

import numpy as np

from daq.methods.curve.samples import DIAL_NOISE_MM, Array
from daq.methods.curve.trace import Trace

_HALF_WIDTHS_MM = (1.2, 0.85, 0.6, 0.4)
_CENTRES = np.linspace(-0.5, 0.5, 41)
_LEAST_KNOTS = 12
_STANDARD_ERRORS = 2.5
_GREATEST_ERROR_MM = 0.04


class Line(NamedTuple):
    foot_mm: float
    surely_mm: float  # the foot, less what noise could have added
    depth_mm: float
    load_kn: float


def _shapes(offset: Array) -> Array:
    """Three ways to inflect at offset 0. The first two terms are the load and the slope there."""
    one, before, after = np.ones_like(offset), np.minimum(offset, 0), np.maximum(offset, 0)
    cubed, after_cubed = offset**2 * offset, after**2 * after  # NumPy's higher powers are slow
    smooth = one, offset, cubed, cubed * offset, cubed * offset**2
    peaked = one, offset, before**2, after**2, after_cubed
    kinked = one, after, before, after**2, after_cubed
    return np.concatenate([np.stack(terms, axis=-1) for terms in (smooth, peaked, kinked)])


def _fit(trace: Trace, line: Line, half_mm: float) -> Line | None:
    near = np.abs(trace.depth_mm - line.depth_mm) <= half_mm
    if near.sum() < _LEAST_KNOTS:
        return None
    line_slope = line.load_kn / (line.depth_mm - line.foot_mm)
    noise_kn = np.hypot(trace.roughness_kn, line_slope * DIAL_NOISE_MM)
    scale = np.sqrt(trace.weight[near]) / noise_kn
    offset = (trace.depth_mm[near] - line.depth_mm) / half_mm - _CENTRES[:, None]
    terms, loads = _shapes(offset) * scale[:, None], trace.load_kn[near] * scale
    covariances = np.linalg.pinv(terms.transpose(0, 2, 1) @ terms, hermitian=True)
    fits = covariances @ (terms.transpose(0, 2, 1) @ loads[:, None])
    misfits = (((terms @ fits)[:, :, 0] - loads) ** 2).sum(axis=1)
    best = int(np.argmin(misfits))
    freedom = near.sum() - terms.shape[2] - 1
    load_kn, slope = fits[best, :2, 0]
    if misfits[best] > freedom + 2 * np.sqrt(2 * freedom) or min(load_kn, slope) <= 0:
        return None
    depth_mm = line.depth_mm + half_mm * _CENTRES[best % len(_CENTRES)]
    foot_mm = depth_mm - half_mm * load_kn / slope
    gradient = half_mm * np.array([-1 / slope, load_kn / slope**2])
    error_mm = np.sqrt(max(gradient @ covariances[best, :2, :2] @ gradient, 0))
    if error_mm > _GREATEST_ERROR_MM:
        return None
    return Line(*map(float, (foot_mm, foot_mm - _STANDARD_ERRORS * error_mm, depth_mm, load_kn)))


def sharpened(trace: Trace, line: Line) -> Line:
    fits = (_fit(trace, line, half_mm) for half_mm in _HALF_WIDTHS_MM)
    widest = next((fit for fit in fits if fit is not None), line)
    # Rounding off takes a little from the slope, never a quarter of it.
    plausible = widest.foot_mm - line.foot_mm < (line.depth_mm - line.foot_mm) / 4
    return widest if widest.surely_mm > line.foot_mm and plausible else line
