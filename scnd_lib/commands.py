"""What each command does. It returns whether it succeeded, and raises on bad input."""

import json as jsonlib
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scnd_lib import registry, terminal
from scnd_lib.core import interrupts, solvers
from scnd_lib.core.errors import InputError, InputWarning, require_choice
from scnd_lib.core.files import is_workbook, require_page, write_atomically, write_new
from scnd_lib.core.levels import from_pairs, validated
from scnd_lib.core.result import Result

if TYPE_CHECKING:
    from scnd_lib.core.paper import Paper
    from scnd_lib.report.delivery import Delivery

_WHAT_IF = "What if, for "
_STOPPING = "stopping, with what has been found. Another Ctrl-C may lose that"


def reproduce(keys: list[str], parameters: list[list[str]], **flags: Any) -> bool:
    """``scnd reproduce``."""
    from scnd_lib.report import build
    from scnd_lib.study.settings import Settings

    values: dict[str, Any] = {}
    for name, value in [*parameters, *flags.items()]:
        if value is not None and str(values.setdefault(name, value)).lower() != str(value).lower():
            raise InputError(f"{name} is given twice, as {values[name]!r} and as {value!r}")
    print(build.reproduce(keys, Settings.read(values)))
    return True


def benchmark(
    keys: list[str],
    methods: Sequence[str] = (),
    against: Sequence[str] = (),
    instances: Sequence[str] = (),
    tables_only: bool = False,
    **flags: Any,
) -> bool:
    """``scnd benchmark``. For the tables alone, it fails if every run does."""
    if not (tables_only or against or instances):
        pages = ["benchmark", "validation"] if flags["public"] else ["benchmark"]
        chosen = {"papers": " ".join(keys) or None, "method": ",".join(methods) or None}
        return reproduce(pages, [], fresh=True, **chosen, **flags)
    from scnd_lib.report import publishing
    from scnd_lib.study.settings import Settings

    if len(keys) != 1:
        raise InputError("the tables are for one paper: name it, as in scnd benchmark lee ...")
    if flags["public"]:
        raise InputError("--public is for the benchmark's page; give tables by --instance instead")
    if not tables_only:
        print("--against and --instance imply --tables-only: no page is built", file=sys.stderr)
    given = {name: value for name, value in flags.items() if value is not None}
    settings = Settings(fresh=True, method=",".join([*methods, *against]) or None, **given)
    trial = publishing.benchmark_tables(keys[0], settings.added_methods, instances, settings)
    print(publishing.text(trial))
    wrote = f"wrote {', '.join(publishing.FILES)} in {settings.out}"
    print(*trial.doubts, trial.endings("contest"), wrote, sep="\n", file=sys.stderr)
    return bool((trial.runs["status"] != "failed").any())


def instances(key: str, out: str, only: Sequence[str] | None = None) -> bool:
    """``scnd instances``."""
    from scnd_lib.report.library import write_instances

    known = write_instances(key, out, only)
    status = known.drop_duplicates("digest")["status"]
    counts = f"Instances: {len(status)}; not yet proven optimal: {(status == 'open').sum()}"
    print(f"wrote {out}. {counts}", file=sys.stderr)
    return True


def contribute(key: str, source: str, **options: Any) -> bool:
    """``scnd contribute``."""
    from scnd_lib.report.library import decisions_text
    from scnd_lib.study import contributing

    decisions = contributing.contribute(key, source, **options)
    print(decisions_text(decisions))
    outcomes = {each.outcome for each in decisions}
    return "accepted" in outcomes and "refused" not in outcomes


def claim(key: str, number: int | None, levels: Sequence[Any], json: bool, **flags: Any) -> bool:
    """``scnd claim``. It fails if a run does."""
    from scnd_lib.report.claims import listing
    from scnd_lib.study import rerun
    from scnd_lib.study.settings import Settings

    given = {name: value for name, value in flags.items() if value is not None}
    if number is None:
        if given or levels:
            raise InputError(f"give the number of the claim to rerun; scnd claim {key} lists them")
        claims = rerun.list_claims(key)
        print(claims.to_json(orient="records") if json else listing(registry.paper(key), claims))
        return True
    seeds = given.pop("seeds", None)
    found = rerun.rerun_claim(key, number, from_pairs(levels), seeds, settings=Settings(**given))
    print(jsonlib.dumps(found.new) if json else found)
    for note in found.notes:
        print(note, file=sys.stderr)
    return not any(found.runs.get("failed", ()))


def compare(a: str, b: str, out: str, plans_for: Sequence[str] | None = None) -> bool:
    """``scnd compare``."""
    if plans_for:
        return _compare_plans(*plans_for, a=a, b=b, out=out)
    for name in (a, b):
        if is_workbook(Path(name)) or (Path(name) / "costs.csv").exists():
            raise InputError(f"{name} is a plan; to compare plans, add --plans-for KEY INSTANCE")
    from scnd_lib.report import comparison as report
    from scnd_lib.study import comparison

    found = comparison.compare(a, b)
    print(report.text(found))
    report.write(found, Path(out))
    print(f"wrote {out}", file=sys.stderr)
    return not found.contradictions


def _compare_plans(key: str, instance: str, *, a: str, b: str, out: str) -> bool:
    from scnd_lib.report.answers import plans
    from scnd_lib.report.design.crowds import picture

    paper = registry.paper(key)
    _require_html(out, plans.PLANS_TITLE)
    tables, names = _read(paper, instance), plans.names_of(a, b)
    both = plans.checked(paper, tables, a, b)
    found = plans.differences(*both)
    saving = plans.saving(found, names)
    print(f"A is {names[0]}, and B is {names[1]}. {saving.name} {saving.figure}", end="\n\n")
    for frame in (found["costs"], found["sites"]):
        print(_text(frame) if len(frame) else "the same sites are open", end="\n\n")
    print(f"lanes that differ: {len(found['lanes']):,}")
    pictures = {
        name: (plan.sketch and picture(plan.sketch)) or paper.plot(tables, plan.solution)
        for name, plan in zip(names, both, strict=True)
    }
    return _write_page(out, plans.plans_page(found, pictures, both))


def what_if(
    key: str,
    instance: str,
    changes: str | None,
    rows: list[dict[str, str]],
    out: str,
    **options: Any,
) -> bool:
    """``scnd what-if``."""
    import pandas as pd

    from scnd_lib.report import decisions
    from scnd_lib.study import questions
    from scnd_lib.study.changes import Changes

    _require_html(out, _WHAT_IF)
    tables = registry.paper(key).read(instance)
    listed = [Changes.find(source).changes for source in (changes, rows) if source]
    if listed:
        asked = pd.concat(listed)
    elif options.get("design") or options.get("outages"):
        asked = instance if _has_changes(instance) else None
    else:
        asked = instance
    options["solver"] = options["solver"] or "auto"
    with interrupts.guard(_STOPPING):
        found = questions.what_if(key, tables, asked, **options)
        shown = found[["case", "status", "cost", "difference", "opened", "closed"]]
        print(_text(shown), *decisions.notes(found), sep="\n")
        title = f"{_WHAT_IF}{Path(instance).resolve().name}"
        _write_page(out, decisions.what_if_page(found, title))
    if options.get("plans"):
        print(f"wrote a folder for each plan in {options['plans']}", file=sys.stderr)
    return bool(found["cost"].notna().any() and (found["status"] != "failed").all())


def _has_changes(instance: str) -> bool:
    """Tell whether a folder or a workbook has a table of changes beside the instance's own."""
    from scnd_lib.study.changes import Changes

    try:
        Changes.find(instance)
    except InputError as error:
        return "the table is missing" not in str(error)
    return True


def example(key: str | None, name: str | None, out: str | None) -> bool:
    """``scnd example``."""
    import pandas as pd

    from scnd_lib.core import writing

    if key is None or name is None:
        if out is not None:
            raise InputError("name the example to write, as in: scnd example cordeau europe")
        for paper_key in [key] if key else registry.KEYS:
            for label, folder in registry.paper(paper_key).examples().items():
                about = (folder / "about.md").read_text(encoding="utf-8").partition("\n")[0]
                print(f"{f'{paper_key} {label}':<20} {about}")
        return True
    paper = registry.paper(key)
    require_choice(f"example of {key}", name, paper.examples())
    folder, path = paper.examples()[name], Path(out or f"{name}.xlsx")
    contents = {path / file.name: file.read_bytes() for file in folder.iterdir()}
    if is_workbook(path):
        schema = paper.instance_type.schema
        files = {table.name: folder / f"{table.name}.csv" for table in schema}
        sheets = {name: pd.read_csv(file) for name, file in files.items() if file.exists()}
        contents = {path: writing.workbook_bytes(sheets, schema)}
    write_new(contents)
    print(f"wrote {path}; to solve it: scnd solve {key} {path} --out design", file=sys.stderr)
    return True


def _text(frame: Any) -> str:
    return frame.to_string(index=False, na_rep="", float_format="{:,.2f}".format)


def _require_html(out: str, title: str) -> None:
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: --out is a page, so end its name with .html")
    require_page(Path(out), title)


def _write_page(out: str, page: str) -> bool:
    write_atomically(Path(out), page.encode(errors="replace"))
    print(f"wrote {out}", file=sys.stderr)
    return True


def solve(
    key: str,
    instance: str,
    format: str,
    capacity: float | None,
    json: bool,
    out: str | None,
    method_options: Sequence[Sequence[str]] = (),
    pictures: Sequence[str] = (),
    design: str | None = None,
    **options: Any,
) -> bool:
    """``scnd solve``."""
    paper, solver = registry.paper(key), options.pop("solver") or "auto"
    options["method"] = paper.named(options["method"])
    method = paper.method(options["method"])
    released = options.pop("own", ())  # Kept for programs written against release 0.1.
    for name, text in [*method_options, *released]:
        require_choice(f"option of {options['method']}", name, method.options)
        options[name] = _value(text)
    tables = _read(paper, instance, format, capacity)
    if design is not None:
        if paper.with_design is None:
            cure = f"use scnd what-if {key} INSTANCE --design SOLUTION --plans DIR"
            raise InputError(f"solve can keep a given design only for cordeau; {cure}")
        tables = paper.with_design(tables, design)
    delivery = None
    if out is not None:
        from scnd_lib.report.delivery import Delivery

        delivery = Delivery(paper, Path(out), pictures)
    elif pictures:
        raise InputError("--picture needs --out, which says where to write it")
    if method.uses_solver:
        print(solvers.explain(solver), file=sys.stderr)
    with interrupts.guard(_STOPPING):
        result = paper.solve(tables, solver=solver, progress=terminal.Bounds(), **options)
        if json and result.note:
            print(result.note, file=sys.stderr)
        try:
            if delivery and result.solution is not None:
                title = f"A design for {Path(instance).resolve().name}"
                if design is not None:
                    title += f", held as in {Path(design).resolve().name}"
                _deliver(delivery, tables, result, title)
            elif delivery and delivery.has_earlier:
                print(f"wrote nothing: {out} holds an earlier solution", file=sys.stderr)
        finally:
            print(jsonlib.dumps(result.summary()) if json else result)
    return result.solution is not None


def _deliver(delivery: "Delivery", tables: Any, result: Result[Any], title: str) -> None:
    try:
        with terminal.step("writing the solution and its report"):
            delivery.write(tables, result, title)
    except KeyboardInterrupt:
        if not delivery.written:
            raise
        print("interrupted before the report was written", file=sys.stderr)
    print(f"wrote {', '.join(delivery.written)} in {delivery.folder}", file=sys.stderr)


def check(
    key: str, instance: str, solution: str, format: str, capacity: float | None, json: bool
) -> bool:
    """``scnd check``."""
    paper = registry.paper(key)
    found = paper.check(_read(paper, instance, format, capacity), solution)
    summary = {name: getattr(found, name) for name in ("feasible", "objective", "violations")}
    print(jsonlib.dumps(summary) if json else found)
    return found.feasible


def generate(key: str, name: str, seed: int, out: str, levels: Sequence[Any] = ()) -> bool:
    """``scnd generate``."""
    paper = registry.paper(key)
    given = validated(paper.levels, from_pairs(levels))
    instance = paper.generate(name, seed, **given)
    for idle in given:
        others = {each: value for each, value in given.items() if each != idle}
        if paper.generate(name, seed, **others).digest() == instance.digest():
            words = f"the level {idle} changes nothing here. {paper.levels[idle].meaning}"
            warnings.warn(words, InputWarning, stacklevel=1)
    instance.write(out)
    print(f"wrote {out}: {instance!r}", file=sys.stderr)
    return True


def export(key: str, instance: str, format: str, capacity: float | None, out: str) -> bool:
    """``scnd export``."""
    paper = registry.paper(key)
    paper.export(_read(paper, instance, format, capacity), out)
    print(f"wrote {out}", file=sys.stderr)
    return True


def _read(
    paper: "Paper[Any, Any]", instance: str, format: str = "tables", capacity: float | None = None
) -> Any:
    """Read an instance and write it out, once for the whole command."""
    with terminal.step("reading the tables"):
        return paper.settle(paper.read(instance, format, capacity))


def _value(text: str) -> Any:
    """Read an option as JSON, such as false or [37, 38]. Anything else is text."""
    try:
        return jsonlib.loads(text)
    except ValueError:
        return text
