"""Which rows of a log are readings of their link, and what the signal of each really was."""

import re

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.inputs.fields.titles import title_key
from wsnplan.inputs.given_links import GivenLinks
from wsnplan.inputs.link_table import LinkTable
from wsnplan.inputs.text import TRUTH
from wsnplan.model.airtime import LoRa
from wsnplan.model.transceiver import FASTEST
from wsnplan.options import Settings
from wsnplan.wording import Caveat, counted

_RSSI = -170.0, 0.0  # dBm; anything else stands for no reading
_WORST_ACCURACY, _WORST_HDOP, _FEWEST_SATELLITES = 50.0, 5.0, 4
_FINEST_BLUR = 19  # Meshtastic's bits of precision, at which a position is the middle of a square 91 m across
_SIX_DECIMALS = 5  # the ten-millionths of a degree by which a log's rounding may move a position
_THERMAL_NOISE, _NOISE_FIGURE = -174.0, 6.0  # dBm in one hertz, and the dB that a LoRa receiver adds
_SATURATED = 5.0  # dB; a LoRa receiver's SNR stops rising with the signal a little above this
_LOST = re.compile(r"(?i)lost|time.?out|fail(ed)?|miss(ed|ing)?|no.?(ack|reply|answer|response|signal|rx|packet)")
_OF_THE_SIGNAL_ALONE = ("signalrssi", "esp")
_OF_THE_DOWNLINK = re.compile(r"(ed|enddevice|device|node|downlink|down|dl|ack)rssi.*|rssi(down(link)?|dl).*")
_DOWNLINK_BANDS = {"lorawan-eu868": (869.5, 869.55), "lorawan-us915": (923.0, 928.0)}  # MHz that carry no uplink


def sort_out_readings(links: GivenLinks, settings: Settings) -> None:
    """Keep the readings that tell of their own link, and name the others."""
    if not (table := links.table).has_readings:
        return
    if not table.fields.titles("rssi_dbm"):
        _signal_from_snr(links, settings)
    has_signal = (_RSSI[0] < links.rssi) & (links.rssi < _RSSI[1])
    links.is_lost = _is_lost(table, has_signal)
    if table.fields.titles("rssi_dbm"):
        is_blank = np.isnan(links.rssi) & ~links.is_lost & links.is_placed
        links.mention(is_blank, "took no reading from {} with a blank or unreadable RSSI")
    links.rssi = np.where(links.is_lost, np.nan, links.rssi)
    links.ignore_readings(~has_signal & ~links.is_lost, f"whose RSSI is not between {_RSSI[0]:g} and {_RSSI[1]:g} dBm")

    links.ignore_readings(
        table.values["accuracy"] > _WORST_ACCURACY, f"whose position may be over {_WORST_ACCURACY:g} m off"
    )
    links.ignore_readings(
        _has_poor_fix(table),
        f"with a poor GPS fix, of an HDOP over {_WORST_HDOP:g} or under {_FEWEST_SATELLITES} satellites",
    )
    links.ignore_readings(
        _is_blurred(links), "with a position that the firmware has blurred; switch precise location on"
    )
    links.ignore_readings(_is_relayed(table), "whose packet was relayed, so that its signal is that of another link")
    is_of_another = (table.values["gateway_count"] > max(links.known_gateways, 1)) & ~np.array(
        table.gateways, dtype=bool
    )
    links.ignore_readings(is_of_another, "that several gateways heard, since the best signal may be another's")
    _correct_for_noise(links)
    links.warnings += _doubts(links, settings)


def least_signals(table: LinkTable, settings: Settings) -> Floats:
    """The dBm under which each row's packet is lost, at its spreading factor or else at the log's commonest."""
    least = np.full(len(table.numbers), settings.least_signal or np.nan)
    levels = np.array(settings.preset.sensitivities if settings.preset else ())
    found = (
        re.fullmatch(r"(?i)\s*(?:SF ?)?(\d\d?)(\.0)?\s*(BW.*)?", text or "") for text in table.fields.texts("data_rate")
    )
    steps = np.array([int(each[1]) - FASTEST if each else -1 for each in found])
    is_known = (steps >= 0) & (steps < len(levels))
    if not is_known.any():
        return least
    steps = np.where(is_known, steps, np.bincount(steps[is_known]).argmax())
    return np.asarray(least + levels[steps] - levels[-1])


def _signal_from_snr(links: GivenLinks, settings: Settings) -> None:
    """A LoRa receiver's SNR is the signal less its own noise, as long as the signal is weak."""
    framing, snr = settings.preset.framing if settings.preset else None, links.table.values["snr"]
    if not isinstance(framing, LoRa):
        links.warnings.append(
            f"{links.table.name}: it has only an SNR, which gives a signal only with a LoRa preset as --radio."
        )
        return
    noise = _THERMAL_NOISE + 10 * np.log10(1000 * framing.kilohertz) + _NOISE_FIGURE
    links.rssi = noise + snr
    links.warnings.append(
        Caveat(
            f"{links.table.name}: it has only an SNR, so each signal is taken to be that plus the receiver's own noise "
            f"of {noise:.0f} dBm. Noise from elsewhere then counts as a loss on the path."
        )
    )
    links.ignore_readings(
        snr > _SATURATED, f"with an SNR over {_SATURATED:g} dB, where it no longer follows the signal"
    )


def _is_lost(table: LinkTable, has_signal: Bools) -> Bools:
    """Some testers count their lost packets in a column `lost`, so a number there marks only a row with no signal."""

    def says(field: str, value: bool) -> Bools:
        texts = [(text or "").strip().lower() for text in table.fields.texts(field)]
        is_word = np.array([text.isalpha() for text in texts])
        return np.asarray(np.array([TRUTH.get(text) is value for text in texts]) & (is_word | ~has_signal))

    in_words = np.array([bool(_LOST.fullmatch((text or "").strip())) for text in table.fields.texts("rssi_dbm")])
    unheard = (table.values["gateway_count"] == 0) & ~has_signal
    return np.asarray(says("lost", True) | says("received", False) | in_words | unheard)


def _has_poor_fix(table: LinkTable) -> Bools:
    """A phone reports no satellites at all, so their number counts only in a log where some row has any."""
    satellites = table.values["satellites"]
    has_few = (satellites < _FEWEST_SATELLITES) & (satellites > 0).any()
    return np.asarray((table.values["hdop"] > _WORST_HDOP) | has_few)


def _is_blurred(links: GivenLinks) -> Bools:
    """Meshtastic keeps the first bits of a position in ten-millionths of a degree, and adds half of the last one."""
    bits = links.table.values["precision_bits"]
    is_blurred = (bits > 0) & (bits <= _FINEST_BLUR)
    for lon_lat in (each for each in (links.table.tx, links.table.rx) if each is not None):
        whole = 1e7 * np.nan_to_num(lon_lat, posinf=0, neginf=0).clip(-180, 180)
        for step in 2.0 ** (32 - np.arange(10, _FINEST_BLUR + 1)):
            is_blurred |= (abs(whole % step - step / 2) <= _SIX_DECIMALS).all(axis=1)
    return np.asarray(is_blurred)


def _is_relayed(table: LinkTable) -> Bools:
    """Each relay takes one off the hop limit. Without the limit at the start, that is the highest in the log."""
    limit, start = table.values["hop_limit"], table.values["hop_start"]
    start = np.where(start > 0, start, np.nan_to_num(limit).max())
    return np.asarray((limit < start) | (table.values["hops_away"] > 0) | (table.values["via_mqtt"] == 1))


def _correct_for_noise(links: GivenLinks) -> None:
    """Under the noise floor a LoRa receiver's RSSI is that of the noise, and the signal is the RSSI plus the SNR."""
    titles, snr = links.table.fields.titles("rssi_dbm"), links.table.values["snr"]
    is_under = (snr < 0) & ~np.isnan(links.rssi) & links.is_placed
    if (
        not titles
        or title_key(titles[0]).startswith(_OF_THE_SIGNAL_ALONE)
        or _follows(links.rssi[is_under], snr[is_under])
    ):
        return
    links.rssi = np.where(is_under, links.rssi + snr, links.rssi)
    links.mention(
        is_under, "added the SNR to the RSSI in {} under the noise floor, where the RSSI is that of the noise"
    )


def _follows(rssi: Floats, snr: Floats) -> bool:
    """Whether the RSSI falls with the SNR, as it does where the logger has made the correction already."""
    is_enough = len(snr) >= 5 and np.ptp(snr) >= 5
    return bool(is_enough and np.std(rssi - snr) < np.std(rssi) / 2)


def _doubts(links: GivenLinks, settings: Settings) -> list[str]:
    table, doubts = links.table, []
    title = next(iter(table.fields.titles("rssi_dbm")), "")
    low, high = _DOWNLINK_BANDS.get(settings.radio or "", (0, 0))
    is_own_receiver = title_key(title).startswith("rxrssi") and table.rx is None and not any(table.gateways)
    in_downlink_band = ((low <= table.values["frequency_mhz"]) & (table.values["frequency_mhz"] <= high)).any()
    is_downlink = (
        _OF_THE_DOWNLINK.fullmatch(title_key(title)) or is_own_receiver or (in_downlink_band and table.is_walk)
    )
    if is_downlink and np.isnan(table.values["tx_power"]).any():
        doubts.append(
            f"{title} seems to be a reading of the downlink. A gateway often sends with more power than a device, "
            "which makes the fit too hopeful: give the gateway's power in a column tx_power"
        )
    steps = np.diff(table.values["counter"][~np.isnan(table.values["counter"])])
    is_one_series = len(steps) and (steps >= 0).all()
    if is_one_series and (missing := int((steps[steps > 1] - 1).sum())) > len(steps) / 10 and not links.is_lost.any():
        doubts.append(
            f"its counter shows that {counted(missing, 'packet')} did not arrive. They have no position and cannot be "
            "used, so the fit is too hopeful at the edge of coverage"
        )
    return [Caveat(f"{table.name}: {doubt}.") for doubt in doubts]
