"""`wsnplan links`, and the options of a link budget."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import wsnplan
from tests.radio.scenes import link_table, town
from wsnplan.cli.main import main
from wsnplan.model.transceiver import PRESETS

# Free space: 30 m high, and near enough that the ground's reflection does not count.
TABLE = link_table([[60, 0], [0, 240]], [0, 0], tx_height=30, rx_height=30)


def free_space(megahertz):
    return 20 * np.log10(np.array([0.06, 0.24]) * megahertz) + 32.45


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_command_writes_the_rows_and_prints_their_error(capsys):
    predicted = 14 - free_space(868)
    TABLE.assign(rssi_dbm=predicted - [3, -1], note=["=1+1", "Töölö"]).to_csv("in.csv", index=False)
    town().to_file("town.gpkg")
    command = ["links", "in.csv", "-o", "out.csv", "--radio", "lorawan-eu868", "--buildings", "town.gpkg"]
    command += ["--environment", "open", "--hardware-loss", "0"]
    assert main([*command, "--json"]) == 0
    summary, out = json.loads(capsys.readouterr().out), pd.read_csv("out.csv")
    assert [summary[key] for key in ("links", "sigma_db", "rmse_db", "bias_db")] == pytest.approx(
        [2, 8.34, 5**0.5, 1], abs=0.02
    )
    assert list(out) == [
        *TABLE,
        "rssi_dbm",
        "note",
        "distance_m",
        "loss_db",
        "predicted_dbm",
        "sigma_db",
        "chance",
        "clearance_m",
    ]
    assert out.note.tolist() == ["'=1+1", "Töölö"]
    assert out.distance_m.tolist() == pytest.approx([60, 240], abs=0.2)
    assert out.predicted_dbm.tolist() == pytest.approx(predicted, abs=0.02)

    assert main(command) == 2
    assert main([*command[:3], "in.csv", *command[4:], "--overwrite"]) == 2
    assert main([*command, "--overwrite"]) == 0
    printed = capsys.readouterr().out
    assert "1.0 dB too strong" in printed
    assert "protects about 88 %" in printed


def test_a_row_comes_before_an_option_and_that_before_the_preset():
    table = TABLE.assign(tx_power_dbm=[None, 0], frequency_mhz=[433, None])
    found = wsnplan.links(table, radio="zigbee", tx_power=10, antenna_gain=2, gateway_gain=6, hardware_loss=0)
    assert found.predicted_dbm.tolist() == pytest.approx([18, 8] - free_space([433, 2440]), abs=0.02)


def test_a_links_chance_is_that_of_its_margin_under_its_error():
    found = wsnplan.links(link_table([[60, 0], [150, 0], [300, 0]], [0, 0]), radio="zigbee")
    assert found.chance.tolist() == pytest.approx(norm.cdf(found.predicted_dbm + 100, scale=found.sigma_db), abs=1e-3)
    assert found.chance.max() > 0.2 > found.chance.min()


def test_with_no_power_there_is_still_a_loss():
    found = wsnplan.links(TABLE, frequency=3600, output="out.csv", hardware_loss=0)
    assert pd.read_csv("out.csv").loss_db.tolist() == pytest.approx(free_space(3600), abs=0.02)
    assert found[["predicted_dbm", "chance"]].isna().all(axis=None)
    assert "no transmit power" in found.attrs["warnings"][-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"radio": "zigbee", "frequency": 2.4}, "2400 for 2.4 GHz"),
        ({"radio": "zigbee", "frequency": 868e6}, "megahertz"),
        ({"radio": "zigbee", "frequency": 24}, "megahertz from 100"),
        ({"radio": "zigbee", "sensitivity": 100}, "with the minus sign"),
        ({"radio": "zigbee", "tx_power": 100}, "14 for 25 mW"),
        ({"tx_power": -30, "sensitivity": -25, "frequency": 868}, "not below the transmit power"),
        ({"tx_power": 14}, "no frequency"),
        ({"radio": "lora"}, "lorawan-eu868"),
        ({"radio": "ble", "fade_margin": -1}, "dB from 0"),
    ],
)
def test_impossible_values_are_refused(options, words):
    with pytest.raises(wsnplan.InputError, match=words):
        wsnplan.links(TABLE, **options)


def test_spreading_factors_follow_the_sx1276_and_the_regions_limit():
    """Its sensitivities are -123, -126, -129, -132, -133 and -136 dBm."""
    signal = np.array([-100, -123, -123.1, -128, -132, -132.5, -136])
    assert PRESETS["lorawan-eu868"].spreading_factors(signal + 136).tolist() == [7, 7, 8, 9, 10, 11, 12]
    assert PRESETS["lorawan-us915"].spreading_factors(signal + 132).tolist() == [7, 7, 8, 9, 10, 10, 10]


def test_readings_far_from_the_prediction_are_warned_of():
    warnings = wsnplan.links(TABLE.assign(rssi=-free_space(2440) - 25), radio="ble", hardware_loss=0).attrs["warnings"]
    assert "25 dB weaker than predicted" in warnings[-1]


def test_links_in_several_regions_are_refused():
    with pytest.raises(wsnplan.InputError, match="a table for each region"):
        wsnplan.links(pd.concat([TABLE, TABLE.assign(tx_lat=TABLE.tx_lat - 9, rx_lat=TABLE.rx_lat - 9)]), radio="ble")
