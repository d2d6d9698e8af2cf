"""The load-penetration curve of one specimen: M-MMP-1-11 G.3.1 to G.3.4."""

from daq.methods.curve.analysis import analyse, calculate
from daq.methods.curve.models import Curve, CurveResult, CurveSheet
from daq.methods.curve.ratio import exact_cbr_pct

__all__ = ["Curve", "CurveResult", "CurveSheet", "analyse", "calculate", "exact_cbr_pct"]
