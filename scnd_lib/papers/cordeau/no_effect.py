"""The settings and limits that are legal, but can change nothing. Each is named in a warning."""

import math
from collections.abc import Iterator

from scnd_lib.core.faults import fault
from scnd_lib.core.plain.review import idle_counts, others, unlisted
from scnd_lib.core.tables import Tables
from scnd_lib.papers.cordeau import plain


def cautions(instance: Tables, written: plain.Written) -> Iterator[str]:
    """Yield each warning."""
    frames, review = instance.tables, written.review
    has_distance = math.isfinite(instance.setting("service_distance"))
    has_share = instance.setting("service_share") > 0
    if has_distance and not has_share:
        yield "settings: service_distance has no effect without a service_share above 0"
    yield from review.cautions(has_distance and has_share)
    yield from unlisted(frames["sites"], frames["site_items"], "site_items", review.ships)
    yield from idle_counts(frames["counts"], frames["sites"]["role"])
    yield from _unfed_warehouses(written.full)
    yield from _holding_costs(instance, written.full)
    yield from _unused_capacities(instance, written.full)
    locations = frames["alternatives"]["location"]
    for row, place in locations[~locations.duplicated(keep=False)].items():
        yield fault("alternatives", row, "location", f"it has no effect, as {place!r} has one site")


def _unfed_warehouses(full: Tables) -> Iterator[str]:
    sources = plain.self_supplied(full)
    if 0 < len(sources) < len(full.tables["sites"]):
        yield (
            f"sites: there is no plant, so the goods start at {sources[0]!r}, which no route feeds"
            f"{others(len(sources), 'warehouse')}. The others ship only what they receive"
        )


def _holding_costs(instance: Tables, full: Tables) -> Iterator[str]:
    frames = instance.tables
    sites = frames["sites"]
    costs = sites.reindex(columns=["holding_cost"])["holding_cost"]
    if "period" not in frames["demand"]:
        if costs.notna().any():
            yield (
                "sites, column holding_cost: it has no effect, as demand has no column period; "
                "the model tei weighs the stock of a steady demand"
            )
        return
    for row, role in sites["role"][(costs > 0) & (sites["role"] != "warehouse")].items():
        yield fault("sites", row, "holding_cost", f"it has no effect, as a {role} holds no stock")
    sources = plain.self_supplied(full)
    for name in ("sites", "site_items"):
        frame = frames[name].reindex(columns=["site", "holding_cost"])
        if frame["holding_cost"][frame["site"].isin(sources)].notna().any():
            yield (
                f"{name}, column holding_cost: it has no effect at a warehouse that nothing feeds, "
                "which has the goods whenever it needs them; add the plants"
            )


def _unused_capacities(instance: Tables, full: Tables) -> Iterator[str]:
    """A limit on a load that every item, or every route, counts as nothing."""
    frames = instance.tables
    sites, modes = frames["sites"], frames["lane_modes"]
    use = full.tables["site_items"].groupby("site")["capacity_use"].max()
    for row in sites.index[sites["capacity"].notna() & (sites["site"].map(use) == 0)]:
        cause = "it has no effect, as each capacity_use of this site is 0 in site_items"
        yield fault("sites", row, "capacity", cause)
    routes, key = full.tables["routes"], ["origin", "destination", "mode"]
    if modes["capacity"].notna().any() and (routes["mode_capacity_use"] == 0).any():
        use = routes.groupby(key)["mode_capacity_use"].max()
        limited = full.tables["lane_modes"].dropna(subset="capacity").join(use, key)
        for row in limited.index[limited["mode_capacity_use"] == 0]:
            cause = "it has no effect, as each mode_capacity_use of this mode is 0 in routes"
            yield fault("lane_modes", row, "capacity", cause)
