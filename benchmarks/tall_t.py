"""Real records with their T waves raised, and how often the beats are miscounted: python -m benchmarks.tall_t

These are Chapman's odd-numbered records. The rule was set on raised T waves of other records.
"""

from dataclasses import replace

import numpy as np

from benchmarks.qrs_convention import unseen_chapman
from transforms.beats import Beats, analyse, find_beats
from transforms.recording import Recording


def raised(recording: Recording, beats: Beats, gain: float) -> Recording:
    """The recording with each T wave up to ``gain`` times as tall."""
    microvolts = recording.microvolts.copy()
    for first, last in zip(beats.outer().qrs_offset, beats.t_end, strict=True):
        phase = np.linspace(0, 1, last + 1 - first)[:, None]
        wave = microvolts[first : last + 1] - (microvolts[first] * (1 - phase) + microvolts[last] * phase)
        microvolts[first : last + 1] += (gain - 1) * wave * np.sin(np.pi * phase)
    return replace(recording, microvolts=microvolts)


if __name__ == "__main__":
    records = [(recording, find_beats(recording)) for recording, _ in unseen_chapman()]
    print(f"Of {len(records)} records, those whose count of beats changes by more than one:")
    for gain, leads in ((4, ()), (8, ()), (4, ("II",)), (4, ("V2",))):
        wrong = []
        for recording, beats in records:
            tall = raised(recording, beats, gain)
            found = analyse(replace(tall, leads=leads, microvolts=tall.samples(leads)) if leads else tall)
            if abs(len(found.beats) - len(beats)) > 1:
                wrong.append(found.held)
        print(f"T x {gain}, {', '.join(leads) or '12 leads'}: {len(wrong)}, of which {sum(wrong)} are held")
