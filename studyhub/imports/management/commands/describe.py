from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand
from studyhub.imports.management.commands._options import add_fact_arguments


class Command(BaseCommand):
    help = (
        "Show what is read from an ECG file. It needs no database, and prints nothing that names a patient."
    )
    needs_database = False
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument(
            "--record", metavar="ID", help="In a file of many recordings: the id of one, or its row from 0."
        )
        add_fact_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from transforms.formats import Facts, open_signal

        signal = open_signal(options["file"], **Facts.of(options).as_kwargs())
        spans, gaps = _spans_and_gaps(signal)
        seconds = signal.n_samples / signal.rate_hz
        if options["json"]:
            fields = ("file", "format", "rate_hz", "n_samples", "leads", "derived", "layout", "simulated")
            facts = {name: getattr(signal, name) for name in (*fields, "warnings")}
            self.print_json(facts | {"duration_s": seconds, "peak_to_peak_uv": spans, "gap_samples": gaps})
            return
        lines = [
            f"{signal.file}: {signal.format}{', simulated' if signal.simulated else ''}",
            f"{len(signal.leads)} leads, {signal.rate_hz:g} Hz, {signal.n_samples:,} samples, {seconds:g} s",
            f"{'Lead':<12}{'Peak to peak':>15}",
        ]
        for lead, span in spans.items():
            notes = ["computed"] * (lead in signal.derived) + [f"{gaps[lead]:,} samples missing"] * bool(
                gaps[lead]
            )
            size = "no signal" if span is None else f"{span:,.1f} uV"
            lines.append(f"{lead:<12}{size:>15}  {', '.join(notes)}".rstrip())
        self.stdout.write("\n".join(lines + [f"Warning: {warning}" for warning in signal.warnings]))


def _spans_and_gaps(signal: Any) -> tuple[dict[str, float | None], dict[str, int]]:
    """Per lead, the peak-to-peak amplitude in µV and the number of missing samples, read piece by piece."""
    import numpy as np

    lowest = highest = np.full(len(signal.leads), np.nan)
    gaps = np.zeros(len(signal.leads), dtype=int)
    step = 2**20 // len(signal.leads)
    for start in range(0, signal.n_samples, step):
        block = signal.window(start, start + step)
        lowest, highest = np.fmin(lowest, np.fmin.reduce(block)), np.fmax(highest, np.fmax.reduce(block))
        gaps += np.isnan(block).sum(axis=0)
    spans = [None if np.isnan(span) else round(float(span), 3) for span in highest - lowest]
    return dict(zip(signal.leads, spans, strict=True)), dict(zip(signal.leads, gaps.tolist(), strict=True))
