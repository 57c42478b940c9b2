"""Reads the numbers that a dashboard shows, and looks for each among the result's rows and scores.

A number counts as found only in a row that agrees with the words around it: its link, its table row and
column, its series and its facets. An estimate and its interval must come from rows of one place.
"""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from transforms.leads import STANDARD_12
from transforms.reporting.drawing.figures import draw
from transforms.reporting.layout import shown_table

KEYS = ("training", "test", "method", "lead_set", "segment", "lead")
_NUMBER = r"[-+]?\d[\d,]*(?:\.\d+)?"
_FORMS = {
    "range": re.compile(rf"({_NUMBER})(?:%| µV| ms)? (?:\(|95% interval )({_NUMBER}) to ({_NUMBER})"),
    "sd": re.compile(rf"({_NUMBER}) ± ({_NUMBER})"),
    "ends": re.compile(rf"({_NUMBER}) to ({_NUMBER})$"),
    "one": re.compile(rf"({_NUMBER})(?:[%*†]*$| µV|%? )"),
}
#: For each form, the metrics that it may show. A star stands for the same text in each.
_FAMILIES = {
    "range": [
        ("*", "*_ci_low", "*_ci_high"),
        ("median_*", "q1_*", "q3_*"),
        ("*_difference", "*_corrected_ci_low", "*_corrected_ci_high"),
    ],
    "sd": [("mean_*", "sd_*")],
    "ends": [("*_ci_low", "*_ci_high")],
    "one": [("*",)],
}
#: These count or describe subjects and matrices, and have tests of their own.
NOT_SCORES = re.compile(
    "Subjects in each draw|Baseline characteristics|Matrices for the library|Explained variance"
    "|Variance explained|The lead of the R/S transition"
)
_NOT_IN_ROWS = re.compile(
    f"{NOT_SCORES.pattern}|Each fold|Error by lead system: (Leads|Electrodes|RMSE, V1)|.*: Growth at"
)


class Shown(NamedTuple):
    where: str
    form: str
    values: tuple
    #: Half a unit of the last digit that is shown.
    tolerance: float
    labels: frozenset


class Check:
    def __init__(self, result):
        self.result, self.rows = result, _Rows(result.rows)

    def __call__(self, report):
        """What the report shows but the result's rows and scores do not hold."""
        shown = [each for each in shown_numbers(report) if not _NOT_IN_ROWS.match(each.where)]
        wrong = [f"{each.where}: {each.values}" for each in shown if not self.rows.holds(each)]
        return [*wrong, *_wrong_boxes(self.result, report), *_wrong_folds(self.result, report)]


def shown_numbers(report):
    for tile in report.figures:
        yield from _read(
            tile.label, f"{tile.value.removeprefix('κ ')} {tile.detail}".strip(), _labels(tile.label)
        )
    for block in (block for section in report.sections for block in section.blocks):
        around = _labels(*block.facets.values())
        if block.kind == "table":
            yield from _in_table(block, around)
        elif block.kind == "heatmap":
            yield from _in_heatmap(block, around)
        elif block.kind == "ternary":
            for value in draw(block)["data"][0]["marker"]["color"]:
                yield _drawn(block.title, [value], around | _labels(block.title))
        elif block.title.startswith("Bland-Altman"):
            for line in draw(block)["layout"]["shapes"]:
                yield _drawn(block.title, [line["y0"]], around | _labels(block.title))
        elif block.kind in ("bars", "intervals", "lines", "scatter"):
            yield from _in_chart(block, around)


def _labels(*texts, link=None):
    """The texts, their parts and their words, and what the link says."""
    found = {*vars(link.cell).values(), link.lead} if link else set()
    for text in map(str, texts):
        if text.startswith(("Largest cost", "Gap to the fairest")):
            found.add("all")
        # A shifted electrode is not the lead that was scored.
        text = re.sub(r" \([^(]*\)$|V\d shifted halfway to V\d", "", text)
        if set(parts := text.split(", ")) <= set(STANDARD_12):
            found.add("-".join(parts))
        else:
            found |= {text, *parts, *re.findall("“(.*?)”", text), *re.split(r"[ ,:]+", text)}
    return frozenset(found - {""})


def _read(where, text, labels):
    for form, pattern in _FORMS.items():
        if found := pattern.match(text):
            decimals = min(len(each.partition(".")[2]) for each in found.groups())
            values = tuple(float(each.replace(",", "")) for each in found.groups())
            yield Shown(where, form, values, 0.5 * 10**-decimals, labels)
            return


def _drawn(where, values, labels):
    decimals = max(len(f"{round(each, 8):f}".rstrip("0").partition(".")[2]) for each in values)
    form = "one" if len(values) == 1 else "range"
    return Shown(where, form, tuple(values), 0.5 * 10 ** -max(decimals, 1), labels)


def _in_table(block, around):
    for at, row in enumerate(shown_table(block).rows):
        names = [cell.text for cell in row if not cell.numeric]
        labels = around | _labels(*names, link=block.links[at] if block.links else None)
        for column, cell in zip(block.columns, row, strict=True):
            if cell.numeric:
                text = f"{cell.text} {cell.interval}".strip()
                yield from _read(f"{block.title}: {column}", text, labels | _labels(column))


def _in_heatmap(block, around):
    values = draw(block)["data"][0]["z"]
    for y, x in np.ndindex(len(block.rows), len(block.columns)):
        if values[y][x] is not None:
            link = block.links[y][x] if block.links else None
            labels = around | _labels(block.rows[y], block.columns[x], link=link)
            yield _drawn(block.title, [values[y][x]], labels)


def _in_chart(block, around):
    traces = draw(block)["data"]
    for index, series in enumerate(block.series):
        *band, trace = (each for each in traces if each["legendgroup"] == str(index))
        for at, (x, y) in enumerate(zip(trace["x"], trace["y"], strict=True)):
            ends = []
            if band:
                ends = [band[0]["y"][at], band[0]["y"][-1 - at]]
            elif (bars := trace.get("error_y")) and bars["array"][at] is not None:
                ends = [y - bars["arrayminus"][at], y + bars["array"][at]]
            if y is not None:
                link = series.links[at] if series.links else None
                values = [y, *(end for end in ends if end is not None)]
                yield _drawn(block.title, values, around | _labels(series.name, x, link=link))


def _wrong_boxes(result, report):
    """A box shows the quartiles of the per-subject scores that it links to, in one of their metrics."""
    scores = {each.cell: each for each in result.scores}
    for block in (x for section in report.sections for x in section.blocks if x.kind == "boxes"):
        boxes = [trace for trace in draw(block)["data"] if trace["type"] == "box"]
        for series, box in zip(block.series, boxes, strict=True):
            for at, link in enumerate(series.links):
                if link is None or box["median"][at] is None:
                    continue
                own, drawn = scores[link.cell], [box[key][at] for key in ("q1", "median", "q3")]
                columns = [own.leads.index(link.lead)] if link.lead else slice(None)
                expected = (
                    np.percentile(values[:, columns].mean(axis=1), [25, 50, 75])
                    for values in own.metrics.values()
                )
                if not any(np.allclose(drawn, each, atol=0.051, rtol=0) for each in expected):
                    yield f"{block.title}: {drawn}"


def _wrong_folds(result, report):
    """The folds' means, weighted by their subjects, give a mean RMSE of the rows."""
    means = [x["value"] for x in result.rows if x["metric"].startswith("mean_rmse") and x["test"] == "all"]
    for block in (
        x for section in report.sections for x in section.blocks if x.title.startswith("Each fold")
    ):
        columns = [at for at, title in enumerate(block.columns) if title.startswith("RMSE")]
        folds = np.array([[row[at] for at in (1, *columns)] for row in block.rows if row[1]])
        for mean in np.average(folds[:, 1:], axis=0, weights=folds[:, 0]):
            if not np.isclose(means, mean, atol=0.051, rtol=0).any():
                yield f"{block.title}: {mean}"


class _Rows:
    def __init__(self, rows):
        places = defaultdict(dict)
        for row in rows:
            place = tuple(sorted((k, v) for k, v in row.items() if k not in ("metric", "value", "subjects")))
            if row["value"] is not None:
                places[place][row["metric"].removesuffix("_over_leads")] = row["value"]
            if "subjects" in row:
                places[place][f"subjects of {row['metric']}"] = row["subjects"]
        self.keys = {key: np.array([dict(place).get(key, "") for place in places]) for key in KEYS}
        self.known = {key: set(values) for key, values in self.keys.items()}
        self.found = {}
        for form, families in _FAMILIES.items():
            found = [
                (at, values)
                for at, metrics in enumerate(places.values())
                for family in families
                for values in _members(family, metrics)
            ]
            values = np.reshape([each for _, each in found], (-1, len(families[0])))
            self.found[form] = np.array([at for at, _ in found], dtype=int), values

    def holds(self, shown):
        places, values = self.found[shown.form]
        places = places[(abs(values - shown.values) <= shown.tolerance + 1e-6).all(axis=1)]
        for key, known in self.known.items():
            if named := known & shown.labels:
                places = places[np.isin(self.keys[key][places], list(named))]
        return len(places) > 0


def _members(family, metrics):
    start, end = family[0].split("*")
    for name in metrics:
        if name.startswith(start) and name.endswith(end):
            stem = name.removeprefix(start).removesuffix(end)
            names = [each.replace("*", stem) for each in family]
            if all(each in metrics for each in names):
                yield [metrics[each] for each in names]
