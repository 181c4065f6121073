"""The model's rules, each declared once. Every formulation and the check gather them from here.

``rows(network, x)`` gets a ``Network``, whose ``instance`` has the tables, and the ``Variables``
of ``model``. It returns one block of ``Rows``. A supplier's multiple and its direct lanes are
chosen before the model is built, so no row can constrain them.

``test(design)`` gets a ``violations.Design``, and yields a sentence for each breach. Unless the
rule is one of the ``FOUNDATIONS``, it may take for granted that all the design's lanes exist.
A design lists only assignments, so to the check a hub is open if it has a supplier.
"""

from scnd_lib.core.rules import Rule
from scnd_lib.papers.cheong import lead_time, model, violations

ONE_FACILITY, OPEN_FACILITY = "one facility each", "assignment needs facility"
ONE_OPTION, CAPACITY = "one option each", "link capacity"
OPEN_LINK, NO_LEAKS, STRONG = "link needs facility", "no leaks", "assignment needs link"
SHARED_LEAD_TIME, DIRECT_LANES, MULTIPLES = "shared lead time", "direct lanes", "multiples"

#: The check tests these first, since a design that breaks one has no meaning for the others.
FOUNDATIONS = (ONE_FACILITY, ONE_OPTION, DIRECT_LANES, MULTIPLES)

#: The rules that the paper's procedures and ``best`` were written for. Do not add a new one here:
#: give it to each method's ``handles`` once that method obeys it.
BUILT_IN = (*FOUNDATIONS, OPEN_FACILITY, CAPACITY, OPEN_LINK, NO_LEAKS, STRONG, SHARED_LEAD_TIME)

RULES: list[Rule] = [
    Rule(ONE_FACILITY, rows=model.one_facility_each, test=violations.bad_assignments),
    Rule(OPEN_FACILITY, rows=model.assignment_needs_facility),
    Rule(ONE_OPTION, rows=model.one_option_each, test=violations.several_options),
    Rule(CAPACITY, rows=model.link_capacity, test=violations.overloads),
    Rule(OPEN_LINK, rows=model.link_needs_facility),
    Rule(NO_LEAKS, rows=model.no_leaks),
    Rule(STRONG, rows=model.assignment_needs_link),  # a valid inequality, for a strong model
    Rule(SHARED_LEAD_TIME, lambda instance: instance.shared_lead_time, rows=lead_time.rows),
    # These two always apply: without their tables they allow nothing, and the check must say so.
    Rule(DIRECT_LANES, test=violations.bad_direct_lanes),
    Rule(MULTIPLES, test=violations.bad_multiples),
]
