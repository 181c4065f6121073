"""A design, shown in the same way for all five models.

Each paper's ``picture`` gives a ``sketch``: the sites and the flows. ``details`` makes tables of
it. ``maps`` draws it on the ``outlines`` of the countries, with markers and ``labels`` that do not
collide, and ``crowds`` draws a large one that has no coordinates. ``interactive`` is the map of a
page, which ``map.js`` draws in the browser, with ``shapes.js`` and ``gestures.js``.
"""
