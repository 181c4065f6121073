"""What the notebooks that concern several papers show.

``one_network`` gives the same tables to three models, and ``models`` compares all five.
``validation`` has the public sets. ``benchmark`` has the benchmark's tables, and ``profiles`` its
figures.
"""
