"""One subject's recorded and derived leads, overlaid on ECG paper."""

import numpy as np

from transforms.beat import Beat
from transforms.evaluation.protocol import Overlay
from transforms.reporting.drawing.ecg_paper import ecg_figure
from transforms.reporting.drawing.plots import Figure

_MOST_LEADS = 12
_MARGIN_S = 0.06


def overlay_figure(overlay: Overlay, width_px: int = 1000) -> Figure:
    """Average beats stand side by side, and strips one above the other, with their gaps left blank."""
    recorded = overlay.recorded
    leads = recorded.leads[:_MOST_LEADS]
    signals = {"Recorded": recorded.samples(leads), "Derived": overlay.derived.samples(leads)}
    if not isinstance(recorded, Beat):
        signals = {name: np.where(recorded.valid[:, None], each, np.nan) for name, each in signals.items()}
        return ecg_figure(leads, recorded.rate_hz, signals, start_s=recorded.start_s, width_px=width_px)
    span, margin = recorded.span("PQRST"), round(_MARGIN_S * recorded.rate_hz)
    signals = {name: each[max(span.start - margin, 0) : span.stop + margin] for name, each in signals.items()}
    columns = 4 if len(leads) in (4, 8) else min(len(leads), 6)
    return ecg_figure(leads, recorded.rate_hz, signals, columns=columns, width_px=width_px)
