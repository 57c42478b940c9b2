"""What ``run``, ``score``, ``cross_validate`` and ``compare`` return."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from html import escape
from typing import TYPE_CHECKING, Any

from transforms.cohorts.cohort import Cohort, Entry
from transforms.cohorts.overlap import remember_training
from transforms.errors import DataError, SpecError
from transforms.evaluation.protocol import Protocol
from transforms.evaluation.result import Fitted, Result, Scores
from transforms.methods.transformation import Transformation
from transforms.notebook.named import Named, Rows
from transforms.report import Block, Table, Traces, Verdict
from transforms.reporting.drawing.figures import draw
from transforms.reporting.drawing.overlay import overlay_figure
from transforms.reporting.drawing.plots import Figure, marked, plain
from transforms.reporting.table_files import numeric_table
from transforms.wording import counted, listed

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

_SIMULATED = "These results come from simulated data."
_LONGEST_REPR = 400


class Results:
    """The outcome of an experiment: the same verdict, numbers and charts that the platform would show.

    In Jupyter it displays its verdict, its notes and its main chart. Errors and amplitudes are in µV.

    Attributes
    ----------
    verdict
        ``.text`` is the conclusion. ``.best`` names the leader and all that the data cannot tell from it.
    notes : list of str
        What to know before trusting the verdict, such as who was left out.
    rows : list of dict
        Every statistic, as ``studyhub experiment --json`` prints them.
    subjects : DataFrame
        One row for each subject, contender, segment and lead, with a column for each metric.
    matrices, figures, tables
        The fitted Transformations, the dashboard's charts as Plotly figures, and its tables as DataFrames.
        Each is a sequence that also takes names, which its ``keys()`` lists.

    Examples
    --------
    >>> results = transforms.cross_validate(cohort, ["linear", "ridge"], folds=3)
    >>> worst = results.subjects.groupby("subject").rmse.mean().idxmax()
    >>> results.traces(worst, method="ridge").write_html("worst.html")
    >>> path = results.matrices["ridge"].save("ridge.json")
    """

    def __init__(
        self, result: Result, protocol: Protocol[Any] | None, compared: Sequence["Results"] = ()
    ) -> None:
        """A comparison has no protocol. It takes its subjects and classes from the first compared result."""
        self.result, self.protocol = result, protocol
        self.entries: dict[int, Entry] = (
            {x.key: x for x in protocol.cohort.entries} if protocol else compared[0].entries
        )
        self._classes: list[str] = list(protocol.spec.classes) if protocol else compared[0]._classes
        used = set(result.used)
        #: Whether any recording, or the training data of any scored model, was simulated.
        self.simulated: bool = (
            any(each.simulated for each in compared)
            or any(entry.simulated for key, entry in self.entries.items() if key in used)
            or any(model.card.simulated for model in self._scored_models())
        )

    @property
    def verdict(self) -> Verdict:
        return self.result.report.verdict

    @property
    def notes(self) -> list[str]:
        return [*([_SIMULATED] if self.simulated else []), *self.result.report.notes]

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        return Rows(self.result.rows)

    @property
    def methods(self) -> str:
        """A paragraph for a paper's Methods section."""
        words = [self._preprocessing_in_words(), self.result.report.methods]
        return " ".join(filter(None, [*words, _SIMULATED if self.simulated else ""]))

    def summary(self, by_lead: bool = False) -> "pd.DataFrame":
        """The mean scores, with one row for each contender, segment and test group.

        Parameters
        ----------
        by_lead
            Give a row for each derived lead, as well as for their mean.

        Returns
        -------
        DataFrame
            The columns training, method, lead_set, segment, test and subjects, then one for each metric.
            ``rmse_low`` and ``rmse_high`` are the 95% interval of the mean RMSE. For a composition, the
            values are means over its repeats, and the intervals are in ``rows``.
        """
        from transforms.notebook.frames import summary_frame

        frame = summary_frame(self.result, by_lead)
        return frame.assign(simulated=True) if self.simulated else frame

    @cached_property
    def subjects(self) -> "pd.DataFrame":
        from transforms.notebook.frames import subjects_frame

        return subjects_frame(self.result.scores, self.entries, self._classes)

    @cached_property
    def matrices(self) -> Named[Transformation]:
        fits = [(x, self.protocol.cohort) for x in self.result.matrices] if self.protocol else []
        return Named("matrices", ((x.transformation.card.name, partial(finished, x, c)) for x, c in fits))

    @cached_property
    def figures(self) -> "Named[go.Figure]":
        drawn = [(name, x) for name, x in self._blocks() if not isinstance(x, Table | Traces)]
        return Named("figures", ((name, partial(self._drawn, name, block)) for name, block in drawn))

    @cached_property
    def tables(self) -> "Named[pd.DataFrame]":
        tables = [(name, block) for name, block in self._blocks() if isinstance(block, Table)]
        return Named("tables", ((name, partial(self._frame, table)) for name, table in tables))

    def traces(self, subject: str | None = None, **which: str) -> "go.Figure":
        """One subject's recorded and derived leads on ECG paper, derived by a fit that did not see them.

        Parameters
        ----------
        subject
            The name of a subject or a recording. By default, the subject with the largest RMSE.
        **which
            Any of ``method``, ``training``, ``lead_set``, ``segment`` and ``test``, as in ``summary()``.
            By default, the first that was scored.
        """
        if self.protocol is None:
            raise DataError("a comparison has no traces; take them from either of the compared results")
        scores, row = self._scored(subject, which)
        entry = self.entries[int(scores.entries[row])]
        overlay = self.protocol.overlay(self.result.overlay_data, scores.cell, entry)
        rmse_uv = scores.metrics["rmse"][row].mean()
        title = f"{entry.subject}, {scores.cell.method}: RMSE {rmse_uv:.0f} µV. {overlay.note}"
        return self._figure(title, overlay_figure(overlay))

    def __repr__(self) -> str:
        title = self.protocol.title if self.protocol else "Comparison"
        subjects = {self.entries[key].subject for each in self.result.scores for key in each.entries.tolist()}
        text = self.verdict.text
        text = text if len(text) <= _LONGEST_REPR else f"{text[:_LONGEST_REPR].rpartition(' ')[0]} …"
        mark = ", simulated" if self.simulated else ""
        return f"<Results: {title}, {counted(len(subjects), 'scored subject')}{mark}. {text}>"

    def _repr_html_(self) -> str:
        """For a page that has loaded Plotly itself. Jupyter calls ``_ipython_display_`` instead."""
        charts = (figure.to_html(full_html=False, include_plotlyjs=False) for figure in self.figures[:1])
        return self._verdict_html() + "".join(charts)

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display({"text/html": self._verdict_html(), "text/plain": repr(self)}, raw=True)
        display(*self.figures[:1])

    def _verdict_html(self) -> str:
        report = self.result.report
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return (
            f"<div><p><strong>{escape(report.headline)}</strong></p><p>{escape(report.detail)}</p>"
            f"{f'<ul>{notes}</ul>' if notes else ''}</div>"
        )

    def _preprocessing_in_words(self) -> str:
        """Names only the band that the sampling rates of the used recordings allow."""
        if self.protocol is None or not (preprocessing := self.protocol.cohort.preprocessing):
            return ""
        source = self.protocol.cohort.source
        return preprocessing.describe({source.beats(self.entries[key]).rate_hz for key in self.result.used})

    def _scored_models(self) -> list[Transformation]:
        names = getattr(self.protocol.spec, "matrix", ()) if self.protocol else ()
        return [self.protocol.cohort.source.matrix(name) for name in names if self.protocol]

    def _blocks(self) -> Iterator[tuple[str, Block]]:
        for section in self.result.report.sections:
            for block in section.blocks:
                views = [value for value in block.facets.values() if value not in block.title.split(", ")]
                yield ", ".join([block.title, *views]), block

    def _drawn(self, title: str, block: Any) -> "go.Figure":
        return self._figure(title, draw(block, classes=self._classes))

    def _figure(self, title: str, drawn: Figure) -> "go.Figure":
        import plotly.graph_objects as go

        layout = marked(drawn, self.simulated)["layout"]
        # On the dashboard the title stands above the figure. Here the figure has to make room for it.
        heading = {
            "text": plain(title),
            "font": {"size": 14},
            "x": 0.01,
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 10},
        }
        margin = layout["margin"] | {"t": layout["margin"]["t"] + 34}
        changes = {"title": heading, "margin": margin, "height": layout["height"] + 34, "template": "none"}
        return go.Figure(drawn["data"], layout | changes)

    def _frame(self, table: Table) -> "pd.DataFrame":
        import pandas as pd

        columns, rows = numeric_table(table)
        frame = pd.DataFrame(rows, columns=columns)
        return frame.assign(simulated=True) if self.simulated else frame

    def _scored(self, subject: str | None, which: Mapping[str, str]) -> tuple[Scores, int]:
        """The first scores that fit the choices and hold the subject, and the subject's row in them."""
        fitting = self.result.scores
        for key, value in which.items():
            if not fitting or key not in vars(fitting[0].cell):
                raise SpecError(f"{key}: choose by method, training, lead_set, segment or test")
            known = dict.fromkeys(getattr(each.cell, key) for each in fitting)
            if value not in known:
                raise DataError(f"{key}: {value!r} was not scored; choose from {listed(known)}")
            fitting = [each for each in fitting if getattr(each.cell, key) == value]
        for each in fitting:
            if subject is None and len(each.entries):
                return each, int(each.metrics["rmse"].mean(axis=1).argmax())
            for row, key in enumerate(each.entries.tolist()):
                if str(subject) in (self.entries[key].subject, self.entries[key].name):
                    return each, row
        raise DataError(f"subject: {subject!r} was not scored here")


def finished(fit: Fitted, cohort: Cohort) -> Transformation:
    """A fit as the user gets it, with a card by which its training subjects are recognised in any cohort."""
    return remember_training(fit.transformation, cohort, fit.entries)
