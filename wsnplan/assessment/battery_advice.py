"""What would help a battery that does not last, in sentences."""

import math

from wsnplan.model.battery import Battery
from wsnplan.wording import either


def for_a_lone_node(battery: Battery, days: float, rate: int = 0) -> str:
    ways = _ways(battery, 1, 0, days, rate)
    return f"It would take {either([*ways, 'mains power'])}."


def for_a_relay(battery: Battery, own: int, days: float) -> str:
    """For a node that cannot last if it relays even one report."""
    listen = battery.currents.listen
    if battery.idle_ma(is_relay=True) * days * 24 < battery.mah or not listen:
        return (
            f"To relay even one report, it would need {either([*_ways(battery, own + 1, 1, days, -1), 'mains power'])}."
        )
    share = "all" if listen == 1 else f"{listen * 100:g} % of"
    (larger, *_), other = (
        _ways(battery, own + 1, 1, days, -1),
        ", a radio whose relays sleep (--radio tsch)" * (listen > 0.1),
    )
    return (
        f"A relay listens {share} the time, at {battery.currents.rx_ma:g} mA. What would help is relays on mains power "
        f"(a catalogue's model with a blank battery_mah){other} or {larger}."
    )


def _ways(battery: Battery, sent: int, received: int, days: float, rate: int) -> list[str]:
    """The least charge, and if any will do, the shortest interval, at which such a node lasts."""
    now, allowed = battery.mah / battery.days(sent, received, rate) / 24, battery.mah / days / 24
    idle = battery.idle_ma(is_relay=received > 0)
    ways = [f"a battery of {_rounded_up(now * days * 24)} mAh"]
    if idle < allowed:
        ways.append(f"an --interval of {_rounded_up(battery.interval * (now - idle) / (allowed - idle))} s")
    return ways


def _rounded_up(number: float) -> str:
    """To three digits."""
    step = 10 ** (math.floor(math.log10(number)) - 2)
    return f"{math.ceil(number / step) * step:,.10g}"


def for_a_node(battery: Battery, own: int, sent: int, days: float, rate: int) -> str:
    """For a node that sends so many reports, and lasts less than `days`."""
    if own and battery.days(own, 0, rate) < days:
        if battery.days(own, 0, 0) >= days:
            return "It would last at a faster spreading factor, which takes a nearer or higher gateway."
        return f"It would not last even if it relayed nothing. {for_a_lone_node(battery, days, rate)}"
    if (most := battery.most_sent(own, days)) <= own:
        return for_a_relay(battery, own, days)
    ways = ["a further gateway or relay near it", *_ways(battery, sent, sent - own, days, rate)]
    return (
        f"It sends {sent:,} reports in each interval, and would last with {most:,}. What would help is {either(ways)}."
    )
