"""A recording's flags, each with a picture of what it is about."""

from dataclasses import dataclass

from studyhub.recordings.analyses import average_beat, beats_of
from studyhub.recordings.models import Recording
from studyhub.recordings.viewer import strip_figure
from transforms.beat import Beat
from transforms.beats import Flag
from transforms.beats.flags import LEAD_FAULTS
from transforms.beats.swaps import Exchange, suspected_exchange
from transforms.errors import TransformsError
from transforms.leads import FRONTAL, PRECORDIAL
from transforms.reporting.drawing.ecg_paper import ecg_figure
from transforms.reporting.drawing.plots import Figure, marked

_MOST_LEADS = 3
_SECONDS = 10
#: A kind of flag -> the reason for which the beats that it touches are left out.
_REASONS = {"missing": "gap", "flat": "flat", "clipped": "clipped", "noisy": "noisy"}


@dataclass(frozen=True)
class FlagPanel:
    flag: Flag
    #: The faulty leads, unfiltered.
    leads: Figure | None = None
    #: The exchange of electrodes that can be undone, and the average beat before and after undoing it.
    exchange: Exchange | None = None
    before: Figure | None = None
    after: Figure | None = None


def flag_panels(recording: Recording) -> list[FlagPanel]:
    return [_panel(recording, flag) for flag in recording.flags]


def undoable_exchange(recording: Recording, flag: Flag) -> Exchange | None:
    """The exchange that the flag suspects, if the recording has every lead that undoing it changes."""
    exchange = suspected_exchange(flag)
    return exchange if exchange and set(exchange.leads) <= set(recording.leads) else None


def _panel(recording: Recording, flag: Flag) -> FlagPanel:
    try:
        if recording.analysis and (exchange := undoable_exchange(recording, flag)):
            beat = average_beat(recording.analysis)
            before, after = (
                _beat_figure(each, exchange, recording.simulated) for each in (beat, exchange.undo(beat))
            )
            return FlagPanel(flag, exchange=exchange, before=before, after=after)
        if flag.leads and (flag.kind in LEAD_FAULTS or flag.kind == "limb_reversal"):
            start_s = _start_of_fault_s(recording, flag)
            figure = strip_figure(recording, start_s, _SECONDS, flag.leads[:_MOST_LEADS], filtered=False)
            return FlagPanel(flag, leads=figure)
    except TransformsError:
        # The signal cannot be read, which the page says where it would draw it.
        pass
    return FlagPanel(flag)


def _start_of_fault_s(recording: Recording, flag: Flag) -> float:
    """Where to start so that the first beat that the fault spoils is in view."""
    if not recording.analysis or recording.duration_s <= _SECONDS:
        return 0.0
    beats = beats_of(recording.analysis)
    spoilt = (
        at for at, why in zip(beats.position, beats.left_out, strict=True) if why == _REASONS.get(flag.kind)
    )
    centred_s = round(next(spoilt, 0) / beats.rate_hz - _SECONDS / 2)
    return float(min(max(centred_s, 0), recording.duration_s - _SECONDS))


def _beat_figure(beat: Beat, exchange: Exchange, simulated: bool) -> Figure:
    leads = [lead for lead in (FRONTAL if exchange.leads == FRONTAL else PRECORDIAL) if lead in beat.leads]
    drawn = ecg_figure(leads, beat.rate_hz, {"Average beat": beat.samples(leads)}, columns=3, width_px=480)
    return marked(drawn, simulated)
