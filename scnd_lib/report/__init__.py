"""Executing the chapters, building the book, and the look of its tables and figures.

- The build: ``build`` runs it. ``notebooks`` executes the chapters, each ``with_papermill``,
  unless ``reuse`` finds nothing changed. ``parts`` cuts a chapter into its pages, ``site``
  makes them, ``outputs`` puts them in place, and ``pdf`` prints them.
  ``progress`` says how long is left.
- The generated pages: ``front``, ``summary``, ``contest``, ``errata``, ``timing``, ``api``,
  ``reference``, and the ``standings`` of the ``library``, which also writes the instances.
- What a notebook calls: ``page`` shows things. ``results``, ``runs`` and ``claims`` make the usual
  tables, and ``charts`` the usual figures. ``cells`` shows the printed numbers beside ours,
  ``steps`` a run step by step, and ``reliance`` what to rely on, which also makes the cards.
  ``pages`` serves the notebooks about several papers.
- The look: ``tables`` and their ``latex``, ``figures``, and ``layers`` for pictures of networks.
  ``design`` has the maps and the figures of a design, and ``lettering`` fits labels to pictures.
- The commands' own output: ``delivery`` for a solve, with the ``ledger`` of its files,
  ``decisions`` for a what-if study or two plans, ``comparison`` for two studies, and
  ``publishing`` for the tables of a comparison of methods. ``answers`` has the planner's pages,
  and ``markup`` what they share with the maps.
"""
