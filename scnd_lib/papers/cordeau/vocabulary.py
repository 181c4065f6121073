"""The names that the tables, the check and the models share. There is no arithmetic here."""

from typing import NamedTuple

#: In the paper, goods move from each role to the next, and from warehouses to customers.
ROLES = ("supplier", "plant", "warehouse")
SUPPLY, PRODUCTION, DELIVERY = range(3)
ROUTE = ("origin", "destination", "item", "mode")
DECISION = ("site", "destination", "item", "mode")
#: The roles to which each may ship. The paper has only the first of each.
SHIPS_TO = {
    "supplier": ("plant",),
    "plant": ("warehouse", "customer", "plant"),
    "warehouse": ("customer", "warehouse"),
}
#: The labels of the product and the mode, in tables that name none.
PRODUCT, MODE = "goods", "any"
#: The origin, in a model, of the demand that is left unmet.
UNMET = " unmet"

#: A quantity up to this counts as nothing shipped.
NOTHING = 1e-9


class Decision(NamedTuple):
    """One of the paper's 0-1 decisions, told apart by which fields are filled."""

    site: str
    destination: str = ""
    item: str = ""
    mode: str = ""

    @property
    def kind(self) -> str | None:
        """The paper's letter: U, V, Y or Z. None if the fields name no decision."""
        return _KINDS.get((bool(self.destination), bool(self.item), bool(self.mode)))

    def __str__(self) -> str:
        if not self.destination:
            return f"item {self.item!r} at {self.site!r}" if self.item else f"site {self.site!r}"
        what = f"item {self.item!r}" if self.item else f"mode {self.mode!r}"
        return f"{what} from {self.site!r} to {self.destination!r}"


_KINDS = {
    (False, False, False): "U",
    (False, True, False): "V",
    (True, True, False): "Y",
    (True, False, True): "Z",
}


def decisions_of(origin: str, destination: str, item: str, mode: str) -> tuple[Decision, ...]:
    """Return the U, V, Y and Z that a shipment on a route needs."""
    return (
        Decision(origin),
        Decision(origin, "", item),
        Decision(origin, destination, item),
        Decision(origin, destination, "", mode),
    )
