from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from transforms import DataError, SpecError
from transforms.beat import Beat
from transforms.cohorts.memory import MemorySource, cohort_of
from transforms.evaluation.spec import to_toml
from transforms.layouts import BUILT_IN, MAP_LAYOUT, Layout, derive_layout, prepare_map, to_unrolled
from transforms.leads import STANDARD_12
from transforms.moments import Moments
from transforms.packing import pack, unpack
from transforms.protocols.eigen_leads import systems as eigen_systems
from transforms.protocols.eigen_leads.misplacement import Misplacement
from transforms.protocols.eigen_leads.protocol import EigenLeads
from transforms.protocols.eigen_leads.search import Search
from transforms.protocols.registry import parse_spec, read_spec
from transforms.protocols.templates import get_template
from transforms.recording import Recording
from transforms.report import Cell
from transforms.simulation import CLASSES, simulate_cohort

MAP = BUILT_IN[MAP_LAYOUT]
TEMPLATE = get_template("eigen-leads")


@pytest.fixture(scope="module")
def cohort():
    return cohort_of(dict(simulate_cohort(24, maps=True)), CLASSES)


@pytest.fixture(scope="module")
def result(cohort):
    return EigenLeads(TEMPLATE.spec, cohort).run()


def run(cohort, **keys):
    return EigenLeads(parse_spec({"protocol": "eigen-leads", "misplacement_cm": [], **keys}), cohort).run()


def scores(result, system, test="all"):
    cell = Cell(test=test, lead_set=system, segment="PQRST")
    return next(each for each in result.scores if each.cell == cell)


def value(result, system, metric, lead):
    wanted = {"lead_set": system, "test": "all", "metric": metric, "lead": lead}
    (found,) = [row["value"] for row in result.rows if wanted.items() <= row.items()]
    return found


def new_layouts(result):
    return [Layout.from_dict(each["layout"]) for each in result.layouts.values()]


def beats(cohort, keys):
    return cohort.source.average_beats([cohort.entries[key] for key in keys])


def as_recording(beat):
    return Recording(beat.leads, beat.rate_hz, beat.microvolts[beat.span("PQRST")], layout=MAP_LAYOUT)


def cohort_from(average_beats, layout=MAP_LAYOUT):
    source = MemorySource()
    for number, beat in enumerate(average_beats):
        source.add(f"s{number:02d}", beat, layout=layout, is_map=True)
    return source.cohort()


def test_planted_patterns_are_recovered_with_their_extrema():
    poles = [("T38", "T103"), ("T67", "T5"), ("T26", "T48")]
    points = np.array([MAP.electrodes[lead] for lead in MAP.torso_leads])

    def bump(name):
        return np.exp(-((points - MAP.electrodes[name]) ** 2).sum(axis=1) / 35**2)

    planted = np.linalg.qr(np.transpose([bump(plus) - 0.7 * bump(minus) for plus, minus in poles]))[0]
    rng, maps = np.random.default_rng(0), []
    for _ in range(12):
        frames = rng.normal(0, (3000, 1500, 700), (400, 3)) @ planted.T + rng.normal(0, 5, (400, 117))
        prepared = prepare_map(Recording(MAP.torso_leads, 500, frames), MAP)
        maps.append(Beat(prepared.leads, 500, prepared.microvolts, 100, 150, 399, 0))
    found = run(cohort_from(maps))
    (layout,) = new_layouts(found)
    assert [dict(lead) for lead in layout.leads.values()] == [{plus: 1, minus: -1} for plus, minus in poles]
    assert np.median(scores(found, "eigen-leads").metrics["rmse"]) < 10

    drawn = [block for block in found.report.sections[2].blocks if block.kind == "torso" and block.values]
    assert len(drawn) == 6
    row, column = np.unravel_index(np.argmax(drawn[0].values), np.shape(drawn[0].values))
    assert (drawn[0].x[column], drawn[0].y[row]) == pytest.approx(to_unrolled(MAP.electrodes["T38"]), abs=8)
    assert float(drawn[0].title.split()[2].strip("%")) == pytest.approx(900 / 11.74, abs=1.5)


def test_the_eigen_leads_are_the_extrema_of_an_svd_of_the_training_frames(cohort, result):
    frames = np.vstack(
        [x.samples(MAP.torso_leads, "PQRST") for x in beats(cohort, result.matrices[0].entries)]
    )
    vectors = np.linalg.svd(frames - frames.mean(axis=0), full_matrices=False)[2][:3]
    expected = [{MAP.torso_leads[each.argmax()], MAP.torso_leads[each.argmin()]} for each in vectors]
    assert [set(lead) for lead in new_layouts(result)[0].leads.values()] == expected


@pytest.mark.parametrize(
    ("index", "system"), [(0, "eigen-leads"), (1, "EASI"), (2, "I-II-V2-V5"), (4, "shared-5")]
)
def test_a_saved_layout_and_matrix_equal_lstsq_and_score_as_reported(cohort, result, index, system):
    fitted, scored = result.matrices[index].transformation, scores(result, system)
    layout = ({each.name: each for each in new_layouts(result)} | dict(BUILT_IN))[fitted.card.basis_layout]
    training = [as_recording(beat) for beat in beats(cohort, result.matrices[index].entries)]
    basis = np.vstack([derive_layout(each, MAP, layout).samples(fitted.basis) for each in training])
    weights = np.linalg.lstsq(basis, np.vstack([each.samples(scored.leads) for each in training]))[0]
    np.testing.assert_allclose(fitted.affine()[0], weights, atol=1e-3)
    assert fitted.card.simulated
    assert not set(scored.entries.tolist()) & set(result.matrices[index].entries)
    for row, beat in enumerate(beats(cohort, scored.entries)):
        true = beat.samples(scored.leads, "PQRST")
        derived = fitted.apply(derive_layout(as_recording(beat), MAP, layout))
        assert not any("expects layout" in warning for warning in derived.warnings)
        leads = derived.microvolts
        cosines = (leads * true).sum(axis=0) / np.linalg.norm(leads, axis=0) / np.linalg.norm(true, axis=0)
        np.testing.assert_allclose(
            scored.metrics["rmse"][row], np.sqrt(((leads - true) ** 2).mean(0)), atol=0.1
        )
        np.testing.assert_allclose(scored.metrics["uncentred"][row], cosines, atol=1e-3)


def test_rows_hold_medians_and_wilcoxon_tests(result):
    eigen, easi = (scores(result, name).metrics["rmse"][:, 8] for name in ("eigen-leads", "EASI"))
    assert value(result, "EASI", "median_rmse", "V3") == pytest.approx(np.median(easi))
    assert value(result, "EASI", "rmse_wilcoxon_p", "V3") == pytest.approx(
        stats.wilcoxon(easi - eigen).pvalue
    )
    assert {row["test"] for row in result.rows} == {"all", *CLASSES}
    assert scores(result, "I-II-V2-V5").leads == ("V1", "V3", "V4", "V6")


def test_test_subjects_play_no_part_in_the_design(cohort):
    originals = beats(cohort, range(24))
    first = run(cohort_from(originals), shared_electrodes=[4])
    rng, held = np.random.default_rng(0), scores(first, "EASI").entries
    spoiled = [
        replace(beat, microvolts=rng.normal(0, 1e4, beat.microvolts.shape)) if key in held else beat
        for key, beat in enumerate(originals)
    ]
    second = run(cohort_from(spoiled), shared_electrodes=[4])
    assert second.layouts == first.layouts
    for one, other in zip(first.matrices, second.matrices, strict=True):
        assert one.transformation.checksum() == other.transformation.checksum()


def test_row_order_block_size_and_packing_change_nothing(cohort, result, monkeypatch):
    monkeypatch.setattr(eigen_systems, "_BLOCK_VALUES", 1)
    protocol = EigenLeads(TEMPLATE.spec, replace(cohort, entries=cohort.entries[::-1]))
    again = protocol.finish([unpack(pack(protocol.run_part(0, lambda _: None)))])
    assert again.layouts == result.layouts
    assert [row["value"] for row in again.rows] == pytest.approx([row["value"] for row in result.rows])


@pytest.mark.parametrize("keys", [{}, {"noise_uv": 30, "metrics": ["spearman"], "subgroups": ["left-axis"]}])
def test_an_overlay_shows_what_was_scored_and_needs_no_other_subject(cohort, keys):
    found = run(cohort, **keys)
    scored = scores(found, "EASI")
    entry = cohort.entries[scored.entries[2]]
    alone = EigenLeads(parse_spec({"protocol": "eigen-leads", **keys}), replace(cohort, entries=[entry]))
    overlay = alone.overlay(unpack(pack(found.overlay_data)), scored.cell, entry)
    error = overlay.derived.samples(STANDARD_12, "PQRST") - overlay.recorded.samples(STANDARD_12, "PQRST")
    np.testing.assert_allclose(np.sqrt((error**2).mean(axis=0)), scored.metrics["rmse"][2])
    with pytest.raises(DataError, match="not scored"):
        alone.overlay(found.overlay_data, scored.cell, cohort.entries[found.matrices[0].entries[0]])


def test_the_search_finds_planted_electrodes_and_no_exchange_betters_it():
    rng = np.random.default_rng(3)
    frames = rng.normal(size=(500, 14)) @ rng.normal(size=(14, 14))
    targets = (frames[:, [2, 7, 11]] - frames[:, [5]]) @ rng.normal(size=(3, 6))

    def error(chosen):
        return np.linalg.lstsq(frames[:, chosen[1:]] - frames[:, chosen[:1]], targets)[1].sum()

    found = Search(frames.T @ frames, frames.T @ targets, np.ones(14, dtype=bool)).best([2, 3, 4])
    assert found[4] == [2, 5, 7, 11]
    assert found[2] == min(map(list, combinations(range(14), 2)), key=error)
    neighbours = [list(each) for each in combinations(range(14), 3) if len(set(each) & set(found[3])) == 2]
    assert error(found[3]) <= min(map(error, neighbours))


@pytest.mark.parametrize("seed", range(20))
def test_rounding_errors_do_not_steer_the_search(seed):
    rng = np.random.default_rng(seed)
    sources = rng.normal(size=(200, 8))
    frames, targets = sources @ rng.normal(size=(8, 40)), sources @ rng.normal(size=(8, 3))
    frames += rng.normal(0, 0.1, frames.shape)
    shuffled = (rng.permutation(200) for _ in range(8))
    searches = [
        Search(frames[x].T @ frames[x], frames[x].T @ targets[x], np.ones(40, bool)) for x in shuffled
    ]
    assert len({str(search.best([4, 5, 6])) for search in searches}) == 1


def test_the_search_keeps_out_of_forbidden_places(cohort, result):
    free = new_layouts(result)[1:]
    assert [len(layout.electrodes) for layout in free] == [4, 5, 6]
    banned = list(free[0].electrodes)
    found = run(
        cohort,
        shared_electrodes=6,
        forbidden_regions="Back",
        forbidden_areas=["20..70/-80..0"],
        forbidden_electrodes=[name.lower() for name in banned],
    )
    for name, position in new_layouts(found)[1].electrodes.items():
        angle_deg, height_mm = to_unrolled(position)
        assert name not in banned
        assert angle_deg <= 90
        assert not (20 <= angle_deg <= 70 and -80 <= height_mm <= 0)


def test_misplacement_equals_moving_the_electrodes_by_hand(cohort):
    space = eigen_systems.MapSpace(MAP)
    system, surface = space.reduced("I-II-V2-V5"), space.surface
    weights = np.random.default_rng(0).normal(size=(4, 4))
    trial = Misplacement(space, system, weights, [0, 2])
    directions = trial.draw(1, 1)
    (beat,) = beats(cohort, [0])
    sites = np.array([system.layout.electrodes[name] for name in ("V2", "V5")])
    around, errors = surface.points_around(sites, np.array([20.0]), 12)[0], []
    for ways in directions[0]:
        chest = beat.samples(MAP.torso_leads, "QRST") @ surface.point_weights(around[[0, 1], ways])
        derived = np.hstack([beat.samples(["I", "II"], "QRST"), chest]) @ weights
        errors.append(np.sqrt(((derived - beat.samples(system.scored, "QRST")) ** 2).mean(axis=0)))
    maps = Moments.stack([Moments.of_beat(beat, "QRST")], space.channels)
    np.testing.assert_allclose(trial.rmse_uv(maps, directions)[0, 1], np.mean(errors, axis=0), rtol=1e-3)


def test_the_error_grows_with_misplacement(result):
    metrics = ["median_rmse", "median_rmse_misplaced_2cm", "median_rmse_misplaced_3cm"]
    errors = [value(result, "shared-6", f"{metric}_over_leads", "mean") for metric in metrics]
    assert errors[0] < errors[1] < errors[2]


def test_leads_that_a_layout_records_itself_are_not_scored(cohort):
    found = run(cohort, compare=[], compare_layouts=["mason-likar"])
    assert scores(found, "mason-likar").leads == STANDARD_12


def test_the_shared_spec_runs_without_classes(shared, cohort):
    spec = read_spec((shared / "specs" / "eigen-leads.toml").read_bytes(), "spec")
    rows = EigenLeads(spec, replace(cohort, classes={})).run().rows
    medians = {(row["lead_set"], row["test"]) for row in rows if row["metric"] == "median_rmse"}
    assert medians == {("eigen-leads", "all"), ("EASI", "all"), ("I-II-V2-V5", "all")}


def test_the_smallest_experiment(cohort):
    found = run(
        replace(cohort, entries=cohort.entries[:4]), compare=[], eigen_leads=1, segments=["QRS", "STT"]
    )
    assert "which is 2 for “eigen-leads”" in found.report.detail


def test_the_template_survives_toml_and_says_what_a_study_lacks(cohort):
    assert read_spec(to_toml(TEMPLATE.spec).encode(), "again") == TEMPLATE.spec
    assert TEMPLATE.lacks(cohort) == ""
    assert "no body-surface maps" in TEMPLATE.lacks(replace(cohort, entries=[]))
    assert "there are 3" in TEMPLATE.lacks(replace(cohort, entries=cohort.entries[:3]))
    mixed = [cohort.entries[0]._replace(layout="vest"), *cohort.entries[1:]]
    assert "choose one of map-120 and vest" in TEMPLATE.lacks(replace(cohort, entries=mixed))


@pytest.mark.parametrize(
    ("keys", "error", "cause"),
    [
        ({"compare": ["ESAI"]}, SpecError, "compare.*EASI"),
        ({"eigen_leads": 0}, SpecError, "eigen_leads"),
        ({"misplacement_cm": [10]}, SpecError, "misplacement_cm"),
        ({"forbidden_regions": ["back"]}, SpecError, "shared_electrodes"),
        ({"shared_electrodes": 4, "forbidden_areas": ["left"]}, SpecError, "forbidden_areas.*20..70"),
        ({"shared_electrodes": 4, "forbidden_areas": ["0..360/-500..500"]}, DataError, "only 0 lie outside"),
        ({"shared_electrodes": 4, "forbidden_electrodes": ["T0"]}, DataError, "no torso electrode T0"),
        ({"compare_layouts": ["nowhere"]}, DataError, "compare_layouts"),
        ({"compare_layouts": ["standard-12"]}, DataError, "nothing to score"),
        ({"map_layout": "easi"}, DataError, "allowed: map-120"),
    ],
)
def test_bad_settings(cohort, keys, error, cause):
    with pytest.raises(error, match=cause):
        run(cohort, **keys)
