"""Recognise exchanged electrodes from the average beat.

Every exchange can be undone by arithmetic. A small network, fitted by ``benchmarks.quality_fit``, says how
much a beat looks correctly wired; an exchange is suspected when undoing it makes the beat look far more so.
A diseased heart is unusual however it is wired, and so raises no suspicion.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from transforms.beat import Beat
from transforms.beats.flags import Flag
from transforms.beats.network import Weights, stored_weights
from transforms.leads import FRONTAL, FRONTAL_WEIGHTS, INDEPENDENT_8, PRECORDIAL, frontal_weights

#: The gain in log odds from which a suspicion is raised, and holds the recording.
_SUSPECT_FROM = 4.0
#: LA/LL and neighbouring chest electrodes change little, and healthy hearts mimic them: below this they warn.
_SUBTLE_HOLD_FROM = 12.0
P_POINTS, _QRS_POINTS, _T_POINTS = 3, 10, 4
_UPPER = np.triu_indices(8, 1)
#: RA, LA and LL as weights on I and II, against RA.
_LIMBS = np.array([[0, 0], [1, 0], [0, 1]])
_SIX = np.array(list(FRONTAL_WEIGHTS.values()))


@dataclass(frozen=True, eq=False)
class Exchange:
    name: str
    leads: tuple[str, ...]
    #: Turns I, II and V1-V6 as they should be into what is recorded.
    matrix: np.ndarray
    hold_from: float
    #: The pairs of electrodes to exchange, in this order, to undo it.
    undone_by: tuple[tuple[str, str], ...]

    def undo(self, beat: Beat) -> Beat:
        """The beat as it would have been recorded with the electrodes in their places."""
        correct = _independent_leads(beat, set(beat.leads)) @ np.linalg.inv(self.matrix).T
        by_lead = dict(zip(FRONTAL + PRECORDIAL, [*(_SIX @ correct.T[:2]), *correct.T[2:]], strict=True))
        columns = [
            by_lead[lead] if lead in self.leads else own
            for lead, own in zip(beat.leads, beat.microvolts.T, strict=True)
        ]
        return replace(beat, microvolts=np.column_stack(columns))


def _limb_exchange(name: str, sites: tuple[int, int, int], *undone_by: tuple[str, str]) -> Exchange:
    """``sites`` are the limbs on which the RA, LA and LL cables lie. Wilson's terminal does not change."""
    right, left, foot = _LIMBS[list(sites)]
    matrix = np.eye(8)
    matrix[:2, :2] = left - right, foot - right
    return Exchange(name, FRONTAL, matrix, _SUBTLE_HOLD_FROM if sites[0] == 0 else _SUSPECT_FROM, undone_by)


def _chest_exchange(name: str, order: dict[int, int]) -> Exchange:
    rows = [0, 1, *(2 + order.get(lead, lead) for lead in range(6))]
    hold_from = _SUBTLE_HOLD_FROM if max(order) - min(order) == 1 else _SUSPECT_FROM
    pairs = tuple((PRECORDIAL[a], PRECORDIAL[b]) for a, b in order.items() if a < b)
    return Exchange(
        name, tuple(PRECORDIAL[lead] for lead in sorted(order)), np.eye(8)[rows], hold_from, pairs
    )


EXCHANGES = {
    "limb_reversal": (
        _limb_exchange("RA/LA", (1, 0, 2), ("RA", "LA")),
        _limb_exchange("RA/LL", (2, 1, 0), ("RA", "LL")),
        _limb_exchange("LA/LL", (0, 2, 1), ("LA", "LL")),
        _limb_exchange("RA on LA, LA on LL, LL on RA", (1, 2, 0), ("RA", "LA"), ("RA", "LL")),
        _limb_exchange("RA on LL, LA on RA, LL on LA", (2, 0, 1), ("RA", "LL"), ("RA", "LA")),
    ),
    "precordial_swap": (
        *(_chest_exchange(f"V{a + 1}/V{b + 1}", {a: b, b: a}) for a, b in combinations(range(6), 2)),
        _chest_exchange("V1-V6 in reverse order", {lead: 5 - lead for lead in range(6)}),
    ),
}
#: For each kind, no change and then the undoing of each exchange.
UNDO = {
    kind: np.array([np.eye(8), *(np.linalg.inv(exchange.matrix) for exchange in exchanges)])
    for kind, exchanges in EXCHANGES.items()
}


def electrode_flags(beat: Beat, trusted: set[str]) -> list[Flag]:
    """Limb checks need two frontal leads among the ``trusted``; the chest check needs V1-V6 as well."""
    points = outline(beat, trusted)
    if points is None:
        return []
    flags = []
    for kind, exchanges in EXCHANGES.items():
        if kind == "precordial_swap" and not trusted.issuperset(PRECORDIAL):
            continue
        gains = gains_from_undoing(kind, points, stored_weights(kind))
        best = int(gains.argmax())
        if gains[best] >= _SUSPECT_FROM:
            flags.append(_flag(kind, exchanges[best], float(gains[best]), beat.leads))
            # The chest leads are judged against the limb leads as they should have been.
            points = UNDO[kind][best + 1] @ points
    return flags


def suspected_exchange(flag: Flag) -> Exchange | None:
    """The exchange that a flag names in its evidence. None if it names none that arithmetic can undo."""
    known = EXCHANGES.get(flag.kind, ())
    return next((each for each in known if f"the exchange {each.name} undone" in flag.evidence), None)


def _flag(kind: str, exchange: Exchange, gain: float, present: tuple[str, ...]) -> Flag:
    evidence = (
        f"The beat looks far more like a correctly wired one with the exchange {exchange.name} undone "
        f"(score {gain:.1f}; {exchange.hold_from:g} or more holds the recording)."
    )
    if exchange.name == "RA/LA":
        evidence += " Dextrocardia looks the same in the limb leads."
    leads = tuple(lead for lead in exchange.leads if lead in present)
    serious = gain >= exchange.hold_from
    return Flag(kind=kind, leads=leads, evidence=evidence, numbers={"score": round(gain, 1)}, serious=serious)


def outline(beat: Beat, trusted: set[str]) -> np.ndarray | None:
    """I, II and V1-V6 x their means over successive parts of P, QRS and ST-T. What is absent is zero."""
    if len(trusted.intersection(FRONTAL)) < 2:
        return None
    samples = _independent_leads(beat, trusted)
    p_onset = beat.qrs_onset if beat.p_onset is None else beat.p_onset
    p_end = min(p_onset + 0.11 * beat.rate_hz, beat.qrs_onset)
    corners = np.cumsum([0, P_POINTS, 1, _QRS_POINTS, _T_POINTS])
    edges = np.interp(
        np.arange(corners[-1] + 1), corners, [p_onset, p_end, beat.qrs_onset, beat.qrs_offset, beat.t_end]
    )
    shares = np.maximum(np.diff(np.clip(edges[:, None] - np.arange(len(samples)), 0, 1), axis=0), 0)
    means = shares @ samples / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
    if beat.p_onset is not None:
        means[:P_POINTS] -= (samples[p_onset] + means[P_POINTS]) / 2
    return np.delete(means, P_POINTS, axis=0).T


def _independent_leads(beat: Beat, trusted: set[str]) -> np.ndarray:
    """Samples x I, II and V1-V6, from the ``trusted`` leads, two of them frontal. What is absent is zero."""
    pair = [lead for lead in FRONTAL if lead in trusted][:2]
    samples = np.zeros((len(beat.microvolts), 8))
    samples[:, :2] = beat.samples(pair) @ frontal_weights(pair, INDEPENDENT_8[:2])
    chest = [lead for lead in PRECORDIAL if lead in trusted]
    samples[:, [INDEPENDENT_8.index(lead) for lead in chest]] = beat.samples(chest)
    return samples


def gains_from_undoing(kind: str, points: np.ndarray, weights: Weights) -> np.ndarray:
    """For each exchange of a kind, by how much undoing it raises the log odds of correct wiring."""
    hidden = np.maximum(features(kind, UNDO[kind] @ points) @ weights["in"] + weights["in_bias"], 0)
    odds = hidden @ weights["out"]
    return odds[1:] - odds[0]


def features(kind: str, points: np.ndarray) -> np.ndarray:
    """Outlines x 8 leads x points -> outlines x features, whatever the gain."""
    p_wave, qrst = points[:, :, :P_POINTS], points[:, :, P_POINTS:]
    unit, size = _unit(qrst)
    likeness = (unit @ unit.transpose(0, 2, 1))[:, _UPPER[0], _UPPER[1]]
    if kind == "limb_reversal":
        frontal, frontal_size = _unit(_SIX @ qrst[:, :2])
        p_size = np.sqrt((p_wave[:, :2] ** 2).sum(axis=(1, 2), keepdims=True))
        scale = frontal_size.mean(axis=1, keepdims=True)
        parts = [
            2 * (_SIX @ p_wave[:, :2]) / (p_size + 0.03 * scale),
            2 * frontal[:, :3],
            frontal @ unit[:, [2, 3, 6, 7]].transpose(0, 2, 1),
            np.log(frontal_size / scale + 0.05),
            unit[:, [2, 6, 7]],
        ]
    else:
        chest = points[:, 2:]
        scale = size[:, 2:].mean(axis=1, keepdims=True)
        steps, step_size = _unit(np.diff(qrst[:, 2:], axis=1))
        parts = [
            2 * unit[:, 2:],
            likeness,
            np.log(size[:, 2:] / scale + 0.05),
            np.log(step_size / scale + 0.05),
            np.log(_unit(np.diff(qrst[:, 2:], 2, axis=1))[1] / scale + 0.05),
            2 * (steps[:, 1:] * steps[:, :-1]).sum(axis=2),
            steps @ unit[:, :2].transpose(0, 2, 1),
            3
            * chest[:, :, :P_POINTS]
            / (np.sqrt((p_wave[:, 2:] ** 2).sum(axis=(1, 2), keepdims=True)) + 0.02 * scale),
        ]
    return np.hstack([part.reshape(len(points), -1) for part in parts])


def _unit(waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Waves scaled to length 1 along the last axis, and their lengths."""
    size = np.sqrt((waves**2).sum(axis=-1, keepdims=True)) + 1e-9
    return waves / size, size
