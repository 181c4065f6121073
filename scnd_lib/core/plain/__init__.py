"""A network in plain tables, which the models of Cordeau, Tei and Lee all read.

``columns`` declares what their tables share. ``atlas`` gives each lane its one length, from
coordinates or from ``distances``. ``rates`` makes the lanes for which a rate stands, and ``review``
finds what is wrong in all of this, or can have no effect.
"""
