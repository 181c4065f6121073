"""What the notebooks that concern several papers show.

``models`` compares the five models, and ``validation`` has the public sets. ``benchmark`` has the
benchmark's tables, and ``profiles`` its figures.
"""
