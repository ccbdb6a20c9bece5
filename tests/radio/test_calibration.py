"""The fit to readings that were made up from a known truth, and what a job then says of its error."""

import numpy as np
import pytest
from scipy.stats import norm

import wsnplan
from tests.maps import layer, points, square
from tests.radio.scenes import blocks, in_streets, link_table, lon_lat, path_loss, sink_at, town
from wsnplan.geometry.arrays import as_complex
from wsnplan.radio.calibration import Calibration, Readings, calibrated
from wsnplan.radio.terms import LossModel

MAST = np.array([0.0, 0.0, 20.0])
RADIO = {"radio": "lorawan-eu868", "buildings": town(), "height_field": "height", "gateway_height": 20}


class Walk:
    def __init__(self, xy):
        self.xy, self.megahertz = xy, np.full(len(xy), 868.0)
        self.paths = path_loss(blocks(600)).paths(np.column_stack([xy, np.full(len(xy), 1.5)]), MAST + 0 * xy[:, :1])
        self.shipped = self.predicted(Calibration())

    def predicted(self, calibration):
        return calibration.loss(self.paths, self.megahertz)

    def fit(self, measured, rows, is_lost=False):
        at = as_complex(self.xy)
        readings = Readings(self.paths, self.megahertz, at, 0 * at, measured, np.broadcast_to(is_lost, len(at)))
        return calibrated(LossModel(), readings.take(rows))


@pytest.fixture(scope="module")
def walk():
    return Walk(in_streets(1000, 600, np.random.default_rng(0)))


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def test_thirty_readings_find_another_law_and_state_an_honest_error(walk):
    rng, figures = np.random.default_rng(0), []
    truth = 55 + 27 * np.log10(walk.paths.distance) + 8 * (walk.paths.through > 0)
    for rows in np.split(np.arange(600), 20):
        measured = truth + rng.normal(0, 6, len(truth))
        fit = walk.fit(measured, rows)
        errors = (measured - walk.predicted(fit))[600:]
        figures.append([rms(errors), fit.rmse_after, np.mean(errors > norm.ppf(0.9) * fit.sigma(walk.paths)[600:])])
    error, stated, below = np.median(figures, axis=0)
    assert rms(truth - walk.shipped) > 10
    assert error < 7.5
    assert stated == pytest.approx(error, abs=1)
    assert 0.05 < below < 0.15


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_a_few_wild_readings_do_not_make_the_model_wild(walk, count):
    rng, distances = np.random.default_rng(count), np.geomspace(2, 20_000, 50)
    for _ in range(8):
        errors, rows = rng.normal(0, 25, 1000), rng.choice(1000, count)
        fit = walk.fit(walk.shipped + errors, rows)
        assert rms(walk.predicted(fit) - walk.shipped) < rms(errors[rows])
        assert fit.sigma_in_town > 8
        assert (np.diff(path_loss(calibration=fit).least_loss(distances, np.array(20), np.array(1.5))) > 0).all()


def test_outliers_and_a_long_halt_hardly_move_the_fit(walk):
    spoilt = walk.shipped + 60 * (np.arange(1000) < 3)
    assert rms(walk.predicted(walk.fit(spoilt, np.arange(60))) - walk.shipped) < 2
    halt = walk.fit(spoilt, np.append(np.zeros(500, dtype=int), np.arange(3, 60)))
    assert rms(walk.predicted(halt) - walk.shipped) < 2
    assert (halt.readings, halt.places < 60) == (557, True)


def test_the_error_after_the_fit_is_of_places_that_it_has_not_seen(walk):
    """Two places that disagree: each is judged by a fit to the other, however many readings it has."""
    fit = walk.fit(walk.shipped + np.resize([8, -8], 1000), np.repeat([0, 1], 50))
    assert fit.rmse_after > fit.rmse_before + 2 == pytest.approx(10)
    assert walk.fit(walk.shipped, np.zeros(9, dtype=int)).rmse_after is None


@pytest.mark.parametrize("collided", [0, 0.05])
def test_lost_packets_take_the_hope_out_of_a_walk_at_the_edge_of_coverage(walk, collided):
    rng, truth, figures = np.random.default_rng(0), walk.shipped + 6, []
    limit = np.quantile(truth, 0.4)  # so over half of the packets are lost
    for rows in np.split(np.arange(1000), 5):
        real = truth + rng.normal(0, 8, 1000)
        is_lost = (real > limit) | (rng.random(1000) < collided)
        measured = np.where(is_lost, limit, real)
        fits = walk.fit(measured, rows, is_lost), walk.fit(measured, rows[~is_lost[rows]])
        figures.append([(np.mean(truth - walk.predicted(fit)), rms(fit.sigma(walk.paths))) for fit in fits])
        assert (fits[0].readings, fits[0].lost) == (fits[1].readings, is_lost[rows].sum())
    (bias, sigma), (bias_without, sigma_without) = np.mean(figures, axis=0)
    assert (bias, sigma) == pytest.approx((0, 8), abs=1.2)
    assert bias_without > 6
    assert sigma_without < 7


def test_a_packet_that_is_lost_beside_the_gateway_is_put_down_to_a_collision(walk):
    is_lost = np.arange(1000) < 3
    fit = walk.fit(walk.shipped + 60 * is_lost, np.arange(60), is_lost)
    assert rms(walk.predicted(fit) - walk.shipped) < 0.1
    assert fit.sigma_in_town < 5


@pytest.fixture(scope="module")
def readings():
    """A mapper's export that is 12 dB weaker than the model as shipped."""
    xy = in_streets(60, 240, np.random.default_rng(1))
    predicted = wsnplan.links(link_table(xy, [0, 0]), **RADIO).predicted_dbm
    return points(*xy, rssi=(predicted - 12).round())


def test_a_walk_test_corrects_links_and_plans_alike(readings):
    table, nodes = (
        link_table([180, 120], [0, 0]),
        points((180, 120), (0, 0), role=["sensor", "sink"], senses=[True, False]),
    )
    shipped = wsnplan.links(table, **RADIO)
    fitted = wsnplan.links(table, **RADIO, measurements=readings, sink=sink_at(0, 0))
    assert (fitted.loss_db - shipped.loss_db)[0] == pytest.approx(12, abs=1)
    assert (shipped.attrs["sigma_db"], shipped.attrs["protected_share"]) == pytest.approx((10.85, 0.82), abs=0.01)
    fit = fitted.attrs["calibration"]
    assert (fit["readings"], fit["rmse_before_db"]) == (60, pytest.approx(12, abs=0.2))
    assert fit["rmse_after_db"] < 1 < fitted.attrs["sigma_db"] < 5

    plan = wsnplan.evaluate(
        layer(square(240)), nodes=nodes, sensing_range=30, **RADIO, measurements=readings, fade_margin=3
    )
    assert plan.summary["calibration"] == pytest.approx(fit, abs=0.02)
    assert plan.summary["protected_share"] == pytest.approx(norm.cdf(3 / plan.summary["sigma_db"]), abs=1e-3)
    assert plan.routes.rssi_dbm[0] == pytest.approx(fitted.predicted_dbm[0], abs=0.1)


def test_the_words_and_the_report_say_how_sure_a_plan_is(readings, tmp_path):
    job = {"boundary": layer(square(60)), "sensing_range": 40, "effort": "quick", "sink": sink_at(0, 0), **RADIO}
    for more, words in (
        ({"frequency": 5800}, ["Expected error: 10.8 dB", "protects about 82 %", "extrapolated for"]),
        ({"measurements": readings}, ["Walk test: 60 readings", "12.0 dB before the fit"]),
    ):
        plan = wsnplan.plan(**job, **more)
        plan.report(tmp_path / "report.html", overwrite=True)
        page = (tmp_path / "report.html").read_text(encoding="utf-8").replace("\xa0", " ")
        assert [each for each in words if each not in page] == []
        assert words[0] in str(plan)


def test_a_walk_test_from_another_town_is_refused_and_stray_rows_are_named(readings):
    job = {"boundary": layer(square(60)), "nodes": points((0, 0), (50, 0)), "sensing_range": 30, **RADIO}
    far = link_table([[40_000, 0], [40_200, 0]], [40_000, 300], rssi_dbm=-90)
    with pytest.raises(wsnplan.InputError, match="is from another place, since its nearest reading lies 40 km"):
        wsnplan.evaluate(**job, measurements=far)
    with pytest.raises(wsnplan.InputError, match="from another place"):
        wsnplan.links(link_table([0, 0], [60, 60]), **RADIO, measurements=far)
    far.loc[2] = [*lon_lat([60, 0])[0], *lon_lat([0, 0])[0], -120]
    warnings = " ".join(wsnplan.evaluate(**job, measurements=far).summary["warnings"])
    assert "left out 2 rows from over 3 km outside the site (rows 2, 3)" in warnings
    assert "from only 1 place" in warnings
    assert "dB weaker than the model expects" in warnings


def test_a_walk_test_without_a_link_budget_is_said_to_be_idle(readings):
    job = {"nodes": points((0, 0)), "sensing_range": 30, "radio_range": 60, "measurements": readings}
    summary = wsnplan.evaluate(layer(square(20)), **job).summary
    assert "measurements changes no figure without a link budget" in summary["warnings"][0]
    assert "sigma_db" not in summary
