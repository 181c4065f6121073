"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator

from scnd_lib.core.schema import fault
from scnd_lib.core.tables import rows, unknown_ids
from scnd_lib.papers.cheong.instance import ROLES, SETTINGS, Instance

_HOMES = {
    "supplier": "suppliers",
    "hub": "hub_options",
    "warehouse": "warehouses",
    "tariff": "tariffs",
}
_GREATEST_MULTIPLE = 1000  # each multiple is priced in turn


def faults(instance: Instance) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    yield from _bad_settings(instance)
    tables = instance.tables
    for name, frame in tables.items():
        for column, home in _HOMES.items():
            if column in frame and name != home:
                yield from unknown_ids(name, frame[column], home, tables[home][column])
    for role in ROLES:
        sites = instance.locations.loc[instance.locations["role"] == role, "site"]
        yield from unknown_ids("locations", sites, _HOMES[role], tables[_HOMES[role]][role])
    yield from _unknown_options(instance)
    for row in instance.tariffs.groupby("tariff")["from_m3"].idxmin():
        if start := instance.tariffs["from_m3"][row]:
            yield fault("tariffs", row, "from_m3", f"a tariff must start at 0, not at {start:g}")
    for row, most in instance.multiples["greatest_multiple"].items():
        if most % 1 or most > _GREATEST_MULTIPLE:
            cause = f"{most:g} is not a whole number from 1 to {_GREATEST_MULTIPLE:,}"
            yield fault("multiples", row, "greatest_multiple", cause)


def _bad_settings(instance: Instance) -> Iterator[str]:
    settings = instance.settings
    for name in sorted(SETTINGS.keys() - {"lead_time", *settings["name"]}):
        yield f"settings: no row gives {name}"
    for row, (name, value) in zip(settings.index, rows(settings, "name", "value"), strict=True):
        try:
            SETTINGS[name].parse(value)
        except ValueError as cause:
            yield fault("settings", row, "value", str(cause))


def _unknown_options(instance: Instance) -> Iterator[str]:
    known, hubs = set(rows(instance.hub_options, "hub", "option")), set(instance.hub_options["hub"])
    for name in ("inbound_lanes", "outbound_lanes"):
        named = instance.tables[name].drop_duplicates(["hub", "option"])
        for row, (hub, option) in zip(named.index, rows(named, "hub", "option"), strict=True):
            if hub in hubs and (hub, option) not in known:
                yield fault(name, row, "option", f"hub_options gives {hub!r} no option {option!r}")
