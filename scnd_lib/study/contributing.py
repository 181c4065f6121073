"""``scnd contribute``: check the results of others, and keep those that improve the library."""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from scnd_lib import registry, sources
from scnd_lib.core.errors import Disagreement, InputError, require_choice
from scnd_lib.core.files import write_new
from scnd_lib.core.result import exceeds
from scnd_lib.core.tables import Tables
from scnd_lib.study import library
from scnd_lib.study.contribution import Contribution, is_contribution, require_line
from scnd_lib.study.library import Entry
from scnd_lib.study.run import Record, stored_solution


class Decision(NamedTuple):
    """What became of one plan or run. ``file`` was written for it, if it was accepted.

    The ``outcome`` is "accepted", "no better", "refused", or "not in the library".
    """

    source: Path
    outcome: str
    reason: str
    file: Path | None = None


def contribute(
    key: str,
    source: str | os.PathLike[str],
    *,
    author: str | None = None,
    instance: str | None = None,
    seed: int | None = None,
    method: str | None = None,
    bound: float | None = None,
    out: str | os.PathLike[str] | None = None,
) -> list[Decision]:
    """Check a plan or some runs, and add to the instance library those that improve on it.

    Parameters
    ----------
    key : str
        The paper, such as "cordeau".
    source : path
        A plan's folder or workbook; or a run's record, a study's folder, or a file that this
        function wrote.
    author : str, optional
        Who gets the credit.
    instance, seed : optional
        The library's instance that a plan is for.
    method : str, optional
        How the result was found.
    bound : float, optional
        A lower bound. Like that of a run, it cannot be checked: it is shown as reported, and closes
        no instance.
    out : path, optional
        The folder for a file of each accepted result. By default it is ``results/contributed/KEY``,
        or for an installed package the current folder.

    Returns
    -------
    list
        For each result, its ``source``, ``outcome``, ``reason`` and ``file``.

    Examples
    --------
    >>> from scnd_lib import contribute, tei
    >>> tei.solve(tei.generate("small-tight-high", seed=1)).solution.write("my_plan")
    >>> where = {"instance": "small-tight-high", "seed": 1, "out": "sent"}
    >>> contribute("tei", "my_plan", author="Me", method="best", **where)[0].outcome
    'no better'
    """
    path = Path(source)
    given = {"author": author, "method": method}
    credit = {name: text for name, text in given.items() if text is not None}
    for name, text in credit.items():
        require_line(name, text)
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder")
    entries = list(library.entries(key))
    decisions: list[Decision] = []
    if files := _result_files(path):
        if (instance, seed, bound) != (None, None, None):
            raise InputError("--instance, --seed and --bound are for a plan; a run has its own")
        offers, decisions = _read_all(files, credit, entries)
    else:
        offers = {path: _plan(path, _named(entries, instance, seed), credit, bound)}
    is_installed = sources.ROOT.name == "bundle"
    usual = Path() if is_installed else library.contributed_folder(key)
    return decisions + list(_decide(offers, entries, usual if out is None else Path(out)))


def _result_files(path: Path) -> list[Path]:
    """Return the records or contributions at a path. A plan has none."""
    if path.is_file():
        return [path] if path.suffix.lower() == ".json" else []
    if records := sorted(path.glob("runs/*.json")):
        return records
    return [] if any(path.glob("*.csv")) else sorted(path.glob("*.json"))


def _named(entries: list[Entry], instance: str | None, seed: int | None) -> Entry:
    if instance is None:
        raise InputError("found no runs there. For a plan, name its instance with --instance")
    require_choice("instance", instance, dict.fromkeys(each.instance for each in entries))
    by_seed = {each.seed: each for each in entries if each.instance == instance}
    if seed is None and len(by_seed) == 1:
        (seed,) = by_seed
    if seed not in by_seed:
        seeds = ", ".join(map(str, by_seed))
        raise InputError(f"give --seed, as one of those that {instance} has here: {seeds}")
    return by_seed[seed]


def _plan(path: Path, entry: Entry, credit: dict[str, str], bound: float | None) -> Contribution:
    if missing := [name for name in ("author", "method") if name not in credit]:
        raise InputError(f"a plan needs --{' and --'.join(missing)}, for its credit")
    plan = registry.paper(entry.paper).solution_type.read(path)
    return Contribution(
        paper=entry.paper,
        instance=entry.instance,
        seed=entry.seed,
        digest=entry.digest,
        author=credit["author"],
        method=credit["method"],
        cost=None,
        reported_bound=bound,
        solution=stored_solution(plan),
    )


def _read_all(
    files: list[Path], credit: dict[str, str], entries: list[Entry]
) -> tuple[dict[Path, Contribution], list[Decision]]:
    """Return the results on the library's instances, and a decision on each other file."""
    offers, decisions = {}, []
    known = {(each.paper, each.digest) for each in entries}
    for file in files:
        text = file.read_bytes()
        try:
            found = Contribution.from_json(text) if is_contribution(text) else _run(text, credit)
        except ValueError as cause:
            decisions.append(Decision(file, "refused", str(cause)))
            continue
        if found is None:
            raise InputError("a run needs --author, for its credit")
        if (str(found.paper), found.digest) in known:
            changes: dict[str, Any] = credit
            offers[file] = replace(found, **changes)
        else:
            reason = f"no instance of {entries[0].paper} has the digest {found.digest}"
            decisions.append(Decision(file, "not in the library", reason))
    return offers, decisions


def _run(text: bytes, credit: dict[str, str]) -> Contribution | None:
    """Read a run's record. Return None if it is sound, but there is no author to credit."""
    record = Record.from_json(text)
    if record.edited:
        raise InputError("its record has been edited since it was written")
    if record.result is None or record.digest is None:
        raise InputError("the run failed, and has no result")
    if "author" not in credit:
        return None
    return Contribution(
        paper=record.run.paper,
        instance=record.run.instance,
        seed=record.run.seed,
        digest=record.digest,
        author=credit["author"],
        method=record.run.method,
        cost=record.result["objective"],
        reported_bound=record.result["bound"],
        solution=record.solution,
    )


def _decide(
    offers: dict[Path, Contribution], entries: list[Entry], folder: Path
) -> Iterator[Decision]:
    """Take each instance's offers, the cheapest first, and write those that are accepted."""
    first_names = {each.digest: each for each in entries if not each.same_as}

    def place(source: Path) -> tuple[str, bool, float]:
        offer = offers[source]
        return offer.digest, offer.cost is None, offer.cost or 0

    for digest, group in groupby(sorted(offers, key=place), lambda source: offers[source].digest):
        entry = first_names[digest]
        instance = entry.draw()
        for source in group:
            try:
                gain, reason = _gain(entry, instance, offers[source])
                improved = entry.including(gain) if gain else entry
            except (InputError, Disagreement) as cause:
                yield Decision(source, "refused", str(cause))
                continue
            if gain is None:
                yield Decision(source, "no better", reason)
                continue
            entry, file = improved, folder / gain.file_name
            write_new({file: gain.to_json().encode()})
            yield Decision(source, "accepted", reason, file)


def _gain(entry: Entry, instance: Tables, offer: Contribution) -> tuple[Contribution | None, str]:
    """Return the part of an offer that improves on an entry, and the figures of both in words."""
    offer = replace(offer, instance=entry.instance, seed=entry.seed).checked(instance)
    cost, bound = offer.cost, offer.reported_bound
    lowest = min((each for each in (cost, entry.cost) if each is not None), default=None)
    if bound is not None and lowest is not None and exceeds(bound, lowest):
        raise InputError(f"its bound of {bound:,.10g} is false, as a plan costs {lowest:,.10g}")
    highest = max((b for b in (entry.bound, entry.reported_bound) if b is not None), default=None)
    is_cheaper = cost is not None and (entry.cost is None or exceeds(entry.cost, cost))
    is_higher = bound is not None and (highest is None or exceeds(bound, highest))
    reason = f"{entry}: cost {_against(cost, entry.cost)}"
    if bound is not None:
        reason += f"; unchecked bound {_against(bound, highest)}"
    if not is_cheaper:
        offer = replace(offer, cost=None, solution=None)
    if not is_higher:
        offer = replace(offer, reported_bound=None)
    return (offer if is_cheaper or is_higher else None), reason


def _against(new: float | None, known: float | None) -> str:
    first, second = ("none" if each is None else f"{each:,.10g}" for each in (new, known))
    return f"{first} against {second}"
