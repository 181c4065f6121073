"""What the book says of itself: its first picture, where it lives, and how to cite it."""

from typing import Any
from urllib.parse import urlsplit

import yaml
from matplotlib.figure import Figure

from scnd_lib import sources
from scnd_lib.report import figures, layers

_CITATION = sources.ROOT / "CITATION.cff"
_BINDER = {"binderhub_url": "https://mybinder.org"}
_COLAB = {"colab_url": "https://colab.research.google.com"}
#: The hosts that the theme knows, and the services that can open a notebook from each.
_LAUNCHERS = {"github.com": _BINDER | _COLAB, "gitlab.com": _BINDER, "bitbucket.org": {}}
_WITH_AN_ADDRESS = """Without a copy of the repository, pip installs the package from its address:

```bash
pip install "git+{url}"
```

A notebook that you download from this book runs by itself, for instance on Google Colab. Its first
cell installs the package from that address, unless it is already there.
"""
_WITHOUT_AN_ADDRESS = """The repository has no public address yet. So a notebook that you download
from this book cannot install the package by itself: first install it from a copy of the repository,
as above, and then open the notebook in that Python.
"""
_COUNTS = {"Supplier": 3, "Plant": 2, "Warehouse": 3, "Customer": 5}
_LANES = {
    "materials": (figures.BLUE, [(1, 1), (2, 1), (2, 2), (3, 2)]),
    "products, in bulk": (figures.ORANGE, [(1, 1), (2, 1), (2, 3)]),
    "deliveries": (figures.GREEN, [(1, 1), (1, 2), (1, 3), (3, 4), (3, 5)]),
}


def address() -> str:
    """Return the address of the repository's page, or "" if none is set."""
    return _settings()["repository"]["url"].rstrip("/").removesuffix(".git")


def configuration() -> dict[str, Any]:
    """Return ``_config.yml``, with the buttons that work for the repository's host.

    The theme refuses a host that it does not know, so it is not told of one.
    """
    config, parts = _settings(), urlsplit(address())
    is_known = parts.netloc in _LAUNCHERS and parts.path.count("/") == 2  # an owner and a name
    buttons = dict.fromkeys(_BINDER | _COLAB, "")
    if is_known:
        buttons |= _LAUNCHERS[parts.netloc]
    return config | {
        "repository": config["repository"] | {"url": address() if is_known else ""},
        "html": {"use_repository_button": is_known},
        "launch_buttons": buttons | {"notebook_interface": "jupyterlab"},
    }


def _settings() -> dict[str, Any]:
    return yaml.safe_load((sources.ROOT / "_config.yml").read_bytes())


def bibtex() -> str:
    """Return the entry that ``CITATION.cff`` describes, with the address once there is one."""
    citation = yaml.safe_load(_CITATION.read_bytes())
    fields = {
        "author": " and ".join(map(_author, citation["authors"])),
        "title": f"{{{citation['title']}}}",
        "year": str(citation.get("date-released", _settings()["copyright"]))[:4],
        "version": citation["version"],
        "note": f"Version {citation['version']}",  # plain BibTeX styles ignore the field version
        "doi": citation.get("doi"),
        "url": address(),
    }
    entry = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@misc{{scnd,\n{entry}}}\n"


def _author(author: dict[str, str]) -> str:
    if "name" in author:  # a group, which the braces keep from being read as a person
        return f"{{{author['name']}}}"
    family = " ".join(filter(None, map(author.get, ("name-particle", "family-names"))))
    return ", ".join(filter(None, [family, author.get("name-suffix"), author.get("given-names")]))


def fragments(chapters: object = None) -> dict[str, str | bytes]:
    """Return the name and contents of each file that a page includes. None needs the chapters."""
    url = address()
    return {
        "_network.png": figures.png(network()),
        "_download.txt": _WITH_AN_ADDRESS.format(url=url) if url else _WITHOUT_AN_ADDRESS,
        "_bibtex.txt": f"```bibtex\n{bibtex()}```\n",
        "_repository.txt": f"The project's repository is at <{url}>.\n" if url else "",
    }


def network() -> Figure:
    """A sketch of a design, for a reader who has not seen one."""
    columns = [
        layers.column(place / 3, [f"{kind} {n + 1}" for n in range(count)])
        for place, (kind, count) in enumerate(_COUNTS.items())
    ]
    figure, axes = layers.canvas(columns)
    for stage, (name, (colour, pairs)) in enumerate(_LANES.items()):
        starts, ends = (list(each.values()) for each in columns[stage : stage + 2])
        lanes = [(starts[a - 1], ends[b - 1]) for a, b in pairs]
        layers.lanes(axes, lanes, [0.5] * len(lanes), colour, name)
    for sites, marker, side, kind in zip(columns, "osD^", (-1, 0, 0, 1), _COUNTS, strict=True):
        layers.mark(axes, sites, marker, side, f"_{kind}", {"Warehouse 2"} & sites.keys())
    axes.set_title("A design: two of three candidate warehouses are open")
    figures.legend(figure, axes)
    return figure
