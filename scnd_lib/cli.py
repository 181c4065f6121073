"""The ``scnd`` command: its arguments, messages and exit status. Heavy imports are lazy."""

import argparse
import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any

from scnd_lib import __version__
from scnd_lib.core.errors import InputError, InputWarning, ScndError, SolverError, explained
from scnd_lib.registry import KEYS, PAGES

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_PAPER = f"the paper: {', '.join(KEYS)}"
_METHOD = "one of the paper's, or your own as MODULE:FUNCTION (default: best)"
_TABLES = "a folder of CSV files, or an .xlsx workbook"


def parser() -> argparse.ArgumentParser:
    """Describe the command line."""
    top = argparse.ArgumentParser(
        prog="scnd", description="Reproduce supply-chain network design papers.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"scnd {__version__}")
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    reproduce = command("reproduce", "execute the chapters and build the book")
    benchmark = command("benchmark", "measure our methods against the papers' and the peers")
    pages = f"{_PAPER}; or a page: {', '.join(PAGES)}"
    for each, keys, out in ((reproduce, pages, "_build"), (benchmark, _PAPER, "_benchmark")):
        each.add_argument("keys", nargs="*", metavar="KEY", help=f"{keys} (default: all)")
        each.add_argument("--profile", help="paper (the default), or quick for small sizes")
        each.add_argument("--seed", type=int, metavar="N", help="default: 0")
        each.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each run")
        each.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
        each.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster")
        each.add_argument("--public", metavar="DIR", help="a folder of the public sets' files")
        each.add_argument("--out", metavar="DIR", help=f"where to write (default: {out})")
    _benchmark(benchmark)
    reproduce.add_argument(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter, such as instance",
    )
    reproduce.add_argument(
        "--fresh", action="store_const", const=True, help="solve the whole study again"
    )

    compare = command("compare", "show how two studies differ, or two plans for one instance")
    compare.add_argument(
        "a", metavar="A", help="a folder that scnd wrote, the word recorded, or a plan"
    )
    compare.add_argument("b", metavar="B", nargs="?", default="recorded", help="default: recorded")
    compare.add_argument(
        "--plans-for",
        nargs=2,
        metavar=("KEY", "INSTANCE"),
        help="A and B are plans for this instance",
    )
    compare.add_argument(
        "--out", default="comparison.html", metavar="FILE", help="default: comparison.html"
    )

    solve, check = command("solve", "solve an instance"), command("check", "price a solution")
    generate = command("generate", "draw an instance as the paper does")
    export = command("export", "write the linear model for another solver")
    what_if = command("what-if", "solve an instance, and some changes to it")
    for each in (solve, check, generate, export, what_if):
        each.add_argument("key", metavar="KEY", help=_PAPER)
    for each in (solve, check, export):
        each.add_argument("instance", metavar="INSTANCE", help=_TABLES)
        each.add_argument(
            "--format",
            default="tables",
            help="tables (the default), or a public set's file: orlib, holmberg, holmberg-split, "
            "diaz, avella, twostage, pmed, prodhon, akca or schneider",
        )
        each.add_argument("--capacity", type=float, help="of each site, if an orlib file has none")
    for each in (solve, check):
        each.add_argument("--json", action="store_true", help="print one JSON object")
    for each in (reproduce, benchmark, solve, what_if):
        each.add_argument("--solver", help="auto (the default), highs or gurobi")
    for each in (solve, generate, what_if):
        each.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    for each in (solve, what_if):
        each.add_argument("--method", default="best", metavar="NAME", help=_METHOD)
        each.add_argument("--time-limit", type=float, metavar="SECONDS", help="default: none")
        each.add_argument("--gap", type=float, default=1e-4, metavar="G", help="default: 1e-4")
    solve.add_argument(
        "--option",
        dest="method_options",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set one of the method's own options, as JSON or as text",
    )
    solve.add_argument(
        "--threads",
        type=int,
        default=1,
        metavar="N",
        help="for the solver and for best (default: 1)",
    )
    solve.add_argument(
        "--out",
        metavar="DIR|FILE.xlsx",
        help="for the solution, its figures, a report and a picture",
    )
    solve.add_argument(
        "--picture",
        dest="pictures",
        action="append",
        default=[],
        choices=("svg", "pdf"),
        help="with --out, save the picture in this format too",
    )
    solve.add_argument(
        "--design",
        metavar="SOLUTION",
        help="keep this solution's design, and plan only the flows (cordeau)",
    )
    export.add_argument("--out", required=True, metavar="FILE.lp|FILE.mps", help="where to write")
    check.add_argument("solution", metavar="SOLUTION", help=_TABLES)
    generate.add_argument("name", metavar="NAME", help="the instance's shape, such as small-200")
    generate.add_argument("--out", required=True, metavar="DIR|FILE.xlsx", help="where to write")
    _what_if(what_if)
    claim = command("claim", "list a paper's claims, or judge one again at your levels and seeds")
    _claim(claim)
    for each in (generate, claim):
        each.add_argument(
            "--level",
            dest="levels",
            nargs=2,
            action="append",
            default=[],
            metavar=("NAME", "VALUE"),
            help="set one of the generator's levels, which scnd claim KEY lists",
        )
    example = command("example", "list the examples, or write one to start from")
    example.add_argument("key", metavar="KEY", nargs="?", help=_PAPER)
    example.add_argument("name", metavar="NAME", nargs="?", help="one of that paper's examples")
    example.add_argument("--out", metavar="DIR|FILE.xlsx", help="default: NAME.xlsx")
    instances = command("instances", "write the benchmark instances and their best known plans")
    instances.add_argument("key", metavar="KEY", help=_PAPER)
    instances.add_argument("--out", required=True, metavar="DIR", help="where to write")
    instances.add_argument(
        "--only", action="append", metavar="NAME", help="only this instance; it may be repeated"
    )
    _contribute(command("contribute", "check a better plan or run, and add it to the library"))
    return top


def _contribute(command: argparse.ArgumentParser) -> None:
    command.add_argument("key", metavar="KEY", help=_PAPER)
    command.add_argument(
        "source", metavar="SOURCE", help="a plan, a study's folder, a record or a contribution"
    )
    command.add_argument("--author", metavar="NAME", help="who gets the credit")
    command.add_argument("--method", metavar="WORDS", help="how it was found")
    command.add_argument("--instance", metavar="NAME", help="a plan's instance in the library")
    command.add_argument("--seed", type=int, metavar="N", help="its seed, if it has several")
    command.add_argument("--bound", type=float, metavar="B", help="a lower bound, to report")
    command.add_argument("--out", metavar="DIR", help="default: results/contributed/KEY")


class _Change(argparse.Action):
    """Gathers the changes on a command line, in order, as rows of their table."""

    def __call__(self, _: object, found: argparse.Namespace, words: Any, flag: Any = None) -> None:
        row = dict(zip(("target", "value"), words, strict=False), action=self.const)
        found.rows = [*found.rows, row]


def _benchmark(command: argparse.ArgumentParser) -> None:
    command.set_defaults(out="_benchmark")
    for flag, name, word, purpose in (
        ("--method", "methods", "MODULE:FUNCTION", "add your own method to the contenders"),
        ("--against", "against", "NAME", "for the tables, compare it with this method"),
        ("--instance", "instances", "NAME|TABLES", "for the tables, a generated or own instance"),
    ):
        words = f"{purpose}; it may be repeated"
        command.add_argument(flag, dest=name, action="append", default=[], metavar=word, help=words)
    command.add_argument(
        "--seeds", dest="seed_count", type=int, metavar="N", help="how many for each instance"
    )
    command.add_argument(
        "--tables-only",
        action="store_true",
        help="run only what is named, and write CSV, LaTeX and a PDF in place of the page",
    )


def _claim(command: argparse.ArgumentParser) -> None:
    command.add_argument("key", metavar="KEY", help=_PAPER)
    command.add_argument("number", metavar="N", type=int, nargs="?", help="default: list them")
    command.add_argument("--seeds", type=int, metavar="N", help="how many (default: the book's)")
    command.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each run")
    command.add_argument("--seed", type=int, metavar="N", help="draw other instances (default: 0)")
    command.add_argument("--solver", help="auto (the default), highs or gurobi")
    command.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    command.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster")
    command.add_argument("--out", metavar="DIR", help="for the records (default: _build)")
    command.add_argument("--json", action="store_true", help="print JSON")


def _what_if(command: argparse.ArgumentParser) -> None:
    command.add_argument("instance", metavar="INSTANCE", help=_TABLES)
    command.add_argument(
        "changes",
        metavar="CHANGES",
        nargs="?",
        help="a CSV file or a workbook of changes (default: the instance's table changes)",
    )
    for action, words, purpose in (
        ("scale", ("TARGET", "FACTOR"), "multiply a column, such as demand.quantity, or a setting"),
        ("set", ("TARGET", "VALUE"), "set one, or a count such as warehouses; 1..6 is a sweep"),
        ("open", ("SITE",), "force a site open"),
        ("shut", ("SITE",), "force a site shut"),
    ):
        command.add_argument(
            f"--{action}",
            action=_Change,
            const=action,
            dest="rows",
            default=[],
            nargs=len(words),
            metavar=words,
            help=purpose,
        )
    command.add_argument(
        "--design",
        metavar="SOLUTION",
        help="keep this solution's design in every case, and plan only the flows",
    )
    command.add_argument(
        "--outages",
        action="store_true",
        help="lose each open site in turn, under that design or else the base's",
    )
    command.add_argument("--plans", metavar="DIR", help="write each case's solution in here")
    command.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    command.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster")
    command.add_argument(
        "--out", default="what-if.html", metavar="FILE", help="default: what-if.html"
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    options = vars(parser().parse_args(arguments))
    try:
        from scnd_lib import commands

        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"scnd: warning: {message}", file=sys.stderr
            )
            command = getattr(commands, options.pop("command").replace("-", "_"))
            return DONE if command(**options) else FAILED
    except (InputError, SolverError) as error:
        return _say(str(error), BAD_INPUT)
    except ScndError as error:
        return _say(str(error), FAILED)
    except OSError as error:
        return _say(explained(error), BAD_INPUT)
    except MemoryError:
        return _say("out of memory", FAILED)
    except KeyboardInterrupt:
        return _say("interrupted", INTERRUPTED)


def run() -> None:
    """The entry point. It does not wait for a solver that has been told to stop."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    status = main()
    if any(not thread.daemon for thread in set(threading.enumerate()) - {threading.main_thread()}):
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)


def _say(message: str, status: int) -> int:
    print("scnd:", message.replace("\n", "\n      "), file=sys.stderr)
    return status
