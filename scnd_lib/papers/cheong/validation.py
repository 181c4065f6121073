"""The faults of an instance that span rows or tables, and what it gives to no effect."""

from collections.abc import Iterator, Mapping

import pandas as pd

from scnd_lib.core.errors import suggestion
from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.core.geography import DISTANCE_UNIT
from scnd_lib.core.tables import Tables, rows

Frames = Mapping[str, pd.DataFrame]

ROLES = ("supplier", "hub", "warehouse")
#: The tariff of a lane whose table has no such column.
NO_TARIFF = "no tariff"


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    frames = instance.tables
    locations, tariffs = frames["locations"], frames["tariffs"]
    for role, home in zip(ROLES, ("suppliers", "hub_options", "warehouses"), strict=True):
        sites = locations.loc[locations["role"] == role, "site"]
        yield from unknown_ids("locations", sites, home, frames[home][role])
    yield from _unknown_options(frames)
    for row in tariffs.groupby("tariff")["from_m3"].idxmin():
        if start := tariffs["from_m3"][row]:
            cause = f"a tariff must start at 0, not at {start:g}"
            yield fault("tariffs", row, "from_m3", cause, "tariffs")
    for row in frames["multiples"].query("greatest_multiple == 0").index:
        yield fault("multiples", row, "greatest_multiple", "0 must be above zero")


def _unknown_options(frames: Frames) -> Iterator[str]:
    known = set(rows(frames["hub_options"], "hub", "option"))
    hubs = {hub for hub, _ in known}
    for name in ("inbound_lanes", "outbound_lanes"):
        named = frames[name].drop_duplicates(["hub", "option"])
        for row, (hub, option) in zip(named.index, rows(named, "hub", "option"), strict=True):
            if hub in hubs and (hub, option) not in known:
                hint = suggestion(option, (offered for site, offered in known if site == hub))
                cause = f"hub_options gives {hub!r} no option {option!r}{hint}"
                yield fault(name, row, "option", cause, "hub_options")


def cautions(instance: Tables) -> Iterator[str]:
    """Yield a warning for each setting, limit or table that can have no effect."""
    frames = instance.tables
    yield from _idle_stock_settings(instance)
    if instance.setting("distance_unit") != DISTANCE_UNIT.default and frames["locations"].empty:
        yield "settings: distance_unit has no effect, as there is no table locations"
    listed = set(frames["tariffs"]["tariff"]) - {NO_TARIFF}
    named = {*frames["inbound_lanes"]["tariff"].unique(), *frames["direct_lanes"]["tariff"]}
    if listed and listed.isdisjoint(named):
        yield "tariffs: it has no effect, as no lane names one; give inbound_lanes a column tariff"
    multiples = frames["multiples"]
    without_hub = multiples[~multiples["supplier"].isin(frames["inbound_lanes"]["supplier"])]
    for row, supplier in without_hub["supplier"].items():
        yield f"multiples, row {row}: it has no effect, as {supplier!r} has no inbound lane"
    yield from _incomplete_direct_lanes(frames)


def _idle_stock_settings(instance: Tables) -> Iterator[str]:
    frames, z = instance.tables, instance.setting("safety_factor")
    bill, warehouses = frames["bill_of_materials"], frames["warehouses"]
    varying = warehouses.loc[warehouses["daily_demand_sd"] > 0, "warehouse"]
    uncertain = bill[bill["warehouse"].isin(varying) & (bill["units_per_product"] > 0)]
    at_hubs = frames["multiples"][frames["multiples"]["supplier"].isin(uncertain["supplier"])]
    is_paid, is_paid_at_hubs = (
        (each["holding_cost_per_unit_year"] > 0).any() for each in (uncertain, at_hubs)
    )
    if z and not is_paid and not is_paid_at_hubs:
        cause = "every daily_demand_sd is 0" if varying.empty else "its stock has no holding cost"
        yield f"settings: safety_factor has no effect, as {cause}; 0 would do"
    if instance.setting("lead_time") != "shared":
        return
    transits = frames["inbound_lanes"].groupby(["hub", "option"])["transit_days"]
    if not (z and is_paid):
        yield "settings: lead_time has no effect, as no warehouse pays for safety stock"
    elif (transits.nunique() <= 1).all():
        yield "settings: lead_time has no effect, as a hub's suppliers have the same transit_days"


def _incomplete_direct_lanes(frames: Frames) -> Iterator[str]:
    """A supplier bypasses the hubs for all its warehouses or for none."""
    lanes, bill = frames["direct_lanes"], frames["bill_of_materials"]
    reached = set(rows(lanes, "supplier", "warehouse"))
    needs = bill[(bill["units_per_product"] > 0) & bill["supplier"].isin(lanes["supplier"])]
    lacking: dict[str, str] = {}
    for supplier, warehouse in rows(needs, "supplier", "warehouse"):
        if (supplier, warehouse) not in reached:
            lacking.setdefault(supplier, warehouse)
    for supplier, warehouse in lacking.items():
        yield (
            f"direct_lanes: those of {supplier!r} have no effect, as it has none to {warehouse!r}; "
            "a supplier that bypasses the hubs needs a lane to each of its warehouses"
        )
