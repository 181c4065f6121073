"""A picture of a design: suppliers, plants, warehouses and customers, from left to right."""

from matplotlib.figure import Figure

from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.vocabulary import NOTHING, ROLES
from scnd_lib.report import figures, layers

_MARKERS = {"supplier": "o", "plant": "s", "warehouse": "D", "customer": "^"}
_STAGES = {"materials": figures.BLUE, "products": figures.ORANGE, "deliveries": figures.GREEN}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its share of its stage's largest flow."""
    flows = solution.flows[solution.flows["quantity"] > NOTHING]
    lanes = flows.groupby(["origin", "destination"], as_index=False)["quantity"].sum()
    main_source = lanes.sort_values("quantity").groupby("destination")["origin"].last()
    sites = instance.sites.set_index("site")["role"]
    order = {site: n for n, site in enumerate(sites.index)}
    labels = {role: sites.index[sites == role] for role in ROLES}
    labels["customer"] = (
        main_source.drop(sites.index, errors="ignore").map(order).sort_values().index
    )
    columns = {kind: layers.column(n / 3, labels[kind]) for n, kind in enumerate(_MARKERS)}
    places = {label: place for column in columns.values() for label, place in column.items()}

    figure, axes = layers.canvas(columns.values())
    for role, (name, colour) in zip(ROLES, _STAGES.items(), strict=True):
        own = lanes[lanes["origin"].isin(labels[role])]
        segments = [
            (places[start], places[end]) for start, end in rows(own, "origin", "destination")
        ]
        layers.lanes(axes, segments, own["quantity"] / own["quantity"].max(), colour, name)
    used = {*lanes["origin"], *lanes["destination"]}
    for (kind, column), side in zip(columns.items(), (-1, 0, 0, 1), strict=True):
        layers.mark(axes, column, _MARKERS[kind], side, kind, set(column) - used)
    counts = (f"{len(used & set(labels[r]))} of {len(labels[r])} {r}s" for r in ROLES)
    axes.set_title(f"Open: {', '.join(counts)}")
    figures.legend(figure, axes, columns=5)
    return figure
