"""Battery life worked out again from a plan's layers, by the manual's formula."""

from collections import Counter

import pandas as pd

from benchmarks.lifetime_program import CURRENTS, charge_for

COLUMNS = ["battery_mah", *CURRENTS]


def catalog_of(*rows, **columns):
    """Each row is a model's name, its price, and the reports that its battery allows, or None for mains power."""
    table = pd.DataFrame(
        [(name, cost, most and charge_for(most)) for name, cost, most in rows], columns=["model", "cost", "battery_mah"]
    )
    return table.assign(**CURRENTS | columns)


def days_by_formula(nodes, catalog, interval=600):
    nodes, sent = nodes.set_index("id"), Counter()
    for node in nodes.index[nodes.role == "sensor"]:
        while pd.notna(node):
            sent[node] += 1
            node = nodes.parent[node]
    days = []
    for node, row in nodes.iterrows():
        if row.role == "sink":
            days.append(float("nan"))
            continue
        model, received = catalog.set_index("model").loc[row.model], sent[node] - (row.role == "sensor")
        radio = (sent[node] * model.tx_ma + received * model.rx_ma) * model.airtime_ms / 1000 / interval
        milliamps = model.sleep_ua / 1000 + radio + model.listen * model.rx_ma * (received > 0)
        days.append(float("nan") if pd.isna(model.battery_mah) else model.battery_mah / milliamps / 24)
    return days
