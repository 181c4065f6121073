"""The pages that the commands write for a planner. Each is one file, and needs no network.

``solved`` is the report of a solve, ``plans`` compares two plans, and ``cases`` is a what-if study,
with the charts of its ``sweeps``. Each opens with the ``headlines``, on one printable screen.
``layout`` has the page around them and its long tables, which ``page.js`` searches and pages.
"""
