"""Linear 10-fold cross-validation on PTB-XL, beside scikit-learn: python -m benchmarks.cross_validation"""

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from benchmarks.common import cpu_seconds, report_ratio
from benchmarks.reference_data import BASIS, SEGMENT, TARGETS, one_each, ptb_xl
from transforms.cohorts.memory import MemorySource
from transforms.protocols.cross_validation import CrossValidation, CrossValidationSpec


def main() -> None:
    source = MemorySource()
    for record in one_each(ptb_xl()):
        source.add(record.subject, record.average)
    cohort, spec = source.cohort(), CrossValidationSpec()
    protocol = CrossValidation(spec, cohort)
    x, y = (
        np.vstack([beat.samples(leads, SEGMENT) for beat in protocol.subject_table.beats])
        for leads in (BASIS, TARGETS)
    )
    lengths = np.array([len(beat.samples(BASIS, SEGMENT)) for beat in protocol.subject_table.beats])
    split = PredefinedSplit(np.repeat(protocol.folds, lengths))

    def peer() -> np.ndarray:
        return cross_val_predict(LinearRegression(fit_intercept=False), x, y, cv=split)

    def fit_and_score() -> dict[str, np.ndarray]:
        return protocol.run_part(0, lambda _: None)["tallies"][0]

    direct = np.sqrt(np.add.reduceat((peer() - y) ** 2, lengths.cumsum() - lengths) / lengths[:, None])
    ours, peer_s = fit_and_score(), cpu_seconds(peer)
    gap = np.abs(ours["values"][0, 0] - direct[ours["rows"]]).max()
    print(f"{len(lengths):,} subjects, {len(x):,} samples; the RMSEs differ by at most {gap:.0e} µV")
    report_ratio("Fitting and scoring", cpu_seconds(fit_and_score, 20), peer_s, 20)
    from_blobs = cpu_seconds(lambda: CrossValidation(spec, cohort).run_part(0, lambda _: None), 20)
    report_ratio("With choosing subjects and unpacking their moments", from_blobs, peer_s, 20)


if __name__ == "__main__":
    main()
