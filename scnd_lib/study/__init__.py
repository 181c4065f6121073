"""Experiments: their runs and records, how they are executed and audited, and their verdicts.

- What to run: ``settings`` has a notebook's parameters, and ``run`` is one run. ``catalogue`` lists
  the studies, among them ``benchmark`` and ``public``. ``region`` is the network that every model
  is given, and ``plan`` says which runs are missing.
- Running it: ``executor`` solves runs side by side, in a ``worker`` or on a ``cluster``.
  ``solving`` makes a record, with its ``memory`` and ``provenance``. ``allowance`` says how many
  runs the machine can take at once.
- Keeping it: ``store`` has the records on disk, ``recording`` renews those of the project, and
  ``audit`` checks each. ``printed`` has the papers' own figures, and ``kept`` the work that a
  folder need not repeat.
- Judging it: ``study`` lays the records out as one frame. ``statistics`` and ``intervals``
  summarise them, ``claims`` has the rule for findings, and ``verdicts`` keeps them. ``cells``
  holds each printed number against ours, and ``comparison`` compares two studies.
- For users: ``changes`` makes the cases of a what-if study from their ``targets``. ``questions``
  solves them, perhaps under a design that is ``held``, and may write their ``plans``. ``trial``
  compares their methods with ours, and ``library`` lists the instances that they may cite.
  A trial's instances may be ``supplied`` tables; ``known`` finds their best costs, and ``paired``
  has its summary and tests. ``rerun`` judges one claim again, at their levels and seeds.
- The library's growth: ``larger`` has the runs on its large instances. ``contributing`` checks
  the results of others, and keeps each as a ``contribution``.
"""
