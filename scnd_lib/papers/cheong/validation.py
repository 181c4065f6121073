"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator

from scnd_lib.core.errors import suggestion
from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.core.tables import Tables, rows

ROLES = ("supplier", "hub", "warehouse")


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    for role, home in zip(ROLES, ("suppliers", "hub_options", "warehouses"), strict=True):
        sites = instance.tables["locations"].loc[
            instance.tables["locations"]["role"] == role, "site"
        ]
        yield from unknown_ids("locations", sites, home, instance.tables[home][role])
    yield from _unknown_options(instance)
    for row in instance.tables["tariffs"].groupby("tariff")["from_m3"].idxmin():
        if start := instance.tables["tariffs"]["from_m3"][row]:
            cause = f"a tariff must start at 0, not at {start:g}"
            yield fault("tariffs", row, "from_m3", cause, "tariffs")
    for row in instance.tables["multiples"].query("greatest_multiple == 0").index:
        yield fault("multiples", row, "greatest_multiple", "0 must be above zero")


def _unknown_options(instance: Tables) -> Iterator[str]:
    known, hubs = (
        set(rows(instance.tables["hub_options"], "hub", "option")),
        set(instance.tables["hub_options"]["hub"]),
    )
    for name in ("inbound_lanes", "outbound_lanes"):
        named = instance.tables[name].drop_duplicates(["hub", "option"])
        for row, (hub, option) in zip(named.index, rows(named, "hub", "option"), strict=True):
            if hub in hubs and (hub, option) not in known:
                hint = suggestion(option, (own for site, own in known if site == hub))
                cause = f"hub_options gives {hub!r} no option {option!r}{hint}"
                yield fault(name, row, "option", cause, "hub_options")
