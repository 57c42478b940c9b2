"""Matrices from the literature, each with how sure its numbers are."""

from dataclasses import dataclass

import numpy as np

from transforms.leads import FRANK, INDEPENDENT_8, STANDARD_LAYOUT
from transforms.methods.card import Card
from transforms.methods.transformation import Transformation

_FRANK_LAYOUT = "frank"
_AGREED = "Secondary sources agree on every number. The paper's own table was not checked."
_GUILLEM = "Guillem et al., Computers in Cardiology 2006"


@dataclass(frozen=True)
class Published:
    title: str
    citation: str
    certainty: str
    #: One row per target, as the papers print them.
    rows: tuple[tuple[float, ...], ...]
    basis: tuple[str, ...] = INDEPENDENT_8
    targets: tuple[str, ...] = FRANK
    basis_layout: str = STANDARD_LAYOUT
    target_layout: str = _FRANK_LAYOUT

    def transformation(self) -> Transformation:
        card = Card(
            name=self.title,
            citation=self.citation,
            certainty=self.certainty,
            basis_layout=self.basis_layout,
            target_layout=self.target_layout,
        )
        return Transformation.from_weights(self.basis, self.targets, np.transpose(self.rows), card=card)


PUBLISHED = {
    "kors-regression": Published(
        "Kors regression",
        "Kors JA, van Herpen G, Sittig AC, van Bemmel JH. Eur Heart J 1990;11(12):1083-1092",
        _AGREED,
        (
            (0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54),
            (-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13),
            (0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31),
        ),
    ),
    "dower": Published(
        "Dower",
        "Dower GE, Machado HB, Osborne JA. Clin Cardiol 1980;3(2):87-95",
        _AGREED,
        (
            (0.632, -0.235, 0.059),
            (0.235, 1.066, -0.132),
            (-0.515, 0.157, -0.917),
            (0.044, 0.164, -1.387),
            (0.882, 0.098, -1.277),
            (1.213, 0.127, -0.601),
            (1.125, 0.127, -0.086),
            (0.831, 0.076, 0.230),
        ),
        basis=FRANK,
        targets=INDEPENDENT_8,
        basis_layout=_FRANK_LAYOUT,
        target_layout=STANDARD_LAYOUT,
    ),
    "inverse-dower": Published(
        "Inverse Dower",
        "Edenbrandt L, Pahlm O. J Electrocardiol 1988;21(4):361-367",
        f"{_AGREED} It is the pseudo-inverse of Dower's matrix to three decimals.",
        (
            (0.156, -0.010, -0.172, -0.074, 0.122, 0.231, 0.239, 0.194),
            (-0.227, 0.887, 0.057, -0.019, -0.106, -0.022, 0.041, 0.048),
            (0.022, 0.102, -0.229, -0.310, -0.246, -0.063, 0.055, 0.108),
        ),
    ),
    "plsv": Published(
        "Guillem PLSV",
        _GUILLEM,
        "Secondary sources agree on 22 of the 24 numbers, and dispute the signs of II and V5 in Z. Both are "
        "taken as negative, which suits the one PTB record tried. The paper's own table was not checked.",
        (
            (0.370, -0.154, -0.266, 0.027, 0.065, 0.131, 0.203, 0.220),
            (-0.131, 0.717, 0.088, -0.088, 0.003, 0.042, 0.047, 0.067),
            (0.184, -0.114, -0.319, -0.198, -0.167, -0.099, -0.009, 0.060),
        ),
    ),
    "qlsv": Published(
        "Guillem QLSV",
        _GUILLEM,
        "Secondary sources agree on 22 of the 24 numbers. One gives I in Y a size of 0.146 against 0.164 in "
        "three; V3 in Z is 0.190 or 0.193 in size. No one source has exactly this table, and the paper's own "
        "was not checked.",
        (
            (0.199, -0.018, -0.147, -0.058, 0.037, 0.139, 0.232, 0.226),
            (-0.164, 0.503, 0.023, -0.085, -0.003, 0.033, 0.060, 0.104),
            (0.085, -0.130, -0.184, -0.163, -0.190, -0.119, -0.023, 0.043),
        ),
    ),
    "guldenring-mason-likar": Published(
        "Guldenring Mason-Likar to Frank",
        "Guldenring D, Finlay DD, Strauss DG, Galeotti L, Nugent CD, Donnelly MP, Bond RR. "
        "IEEE EMBC 2012:677-680. doi:10.1109/EMBC.2012.6346022",
        "Unconfirmed: the numbers come from one secondary source that gives only the author's name. That "
        "they are this paper's, and so meant for Mason-Likar leads, is inferred.",
        (
            (0.5169, -0.0722, -0.0753, 0.0162, 0.0384, 0.0545, 0.1384, 0.4606),
            (-0.2406, 0.6344, 0.1707, -0.0833, 0.1182, 0.0237, -0.1649, 0.2100),
            (-0.0715, -0.1962, -0.4987, -0.0319, -0.2362, -0.0507, -0.2007, 0.4122),
        ),
        basis_layout="mason-likar",
    ),
    "xue-v2": Published(
        "Xue V2",
        "Xue et al., as quoted by the authors of the dynamic frontal lead selection method",
        "One secondary source, which quotes the equation for V2 alone. The original was not checked.",
        ((0.887330, -0.091160, 1.578620, 0.230214),),
        basis=("I", "II", "V1", "V5"),
        targets=("V2",),
        target_layout=STANDARD_LAYOUT,
    ),
}
