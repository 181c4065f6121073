"""A paper's three pages: how its notebook is cut, and what each page must hold."""

import json
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from docutils.nodes import make_id
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from scnd_lib import registry, sources
from scnd_lib.core.errors import InputError
from scnd_lib.report import notebooks, parts, reliance, site
from scnd_lib.report.claims import verdict_lines
from scnd_lib.report.steps import Step, stepper
from scnd_lib.study.claims import Claim, claims_frame

RELEASED = json.loads(Path(__file__).with_name("released-anchors.json").read_bytes())
CLAIMS = claims_frame(
    "tei",
    [
        Claim("§1", "Lesser", "1", "c", "pattern", "2", [False]),
        Claim("§2", "Chief <b>", "3", "c", "pattern", "3", [True], central=True, see="Table 4"),
    ],
)


def shown(html, attached, **terms):
    output = new_output("display_data", {"text/html": html}, metadata=attached)
    return new_code_cell(outputs=[output], **terms)


@pytest.fixture
def chapter():
    answers = [{"topic": "The model", "text": "Yes, *if* <i>", "see": "table-4"}]
    return new_notebook(
        cells=[
            new_markdown_cell("# Title\n\nA. Author (2001). *A title*."),
            new_markdown_cell("## Model\n\nSee [it](#table-4), and [why](../book/method.md)."),
            new_markdown_cell("# Second", metadata={"tags": ["page-replication"]}),
            shown(verdict_lines(CLAIMS), {notebooks.CLAIMS: CLAIMS.to_dict("records")}),
            new_markdown_cell("## Table 4", metadata={"anchors": ["old-name"]}),
            new_markdown_cell("### 1. A slip\n\n*Small slip:* A sign."),
            shown("Rely", {notebooks.RELIANCE: answers}, metadata={"tags": ["summary"]}),
            new_markdown_cell("# Third", metadata={"tags": ["page-beyond"]}),
        ]
    )


def test_a_notebook_is_cut_at_its_tags_and_its_summary_comes_first(chapter):
    pages = parts.cut("tei", chapter)
    ids = {name: [cell.id for cell in page.cells] for name, page in pages.items()}
    places = {"tei": [0, 6, 1], "tei-replication": [2, 3, 4, 5], "tei-beyond": [7]}
    assert ids == {name: [chapter.cells[n].id for n in each] for name, each in places.items()}
    listed = site.contents((), {"tei": pages})["parts"][0]["chapters"][-1]
    assert [each["file"] for each in listed["sections"]] == [
        "notebooks/tei-replication",
        "notebooks/tei-beyond",
    ]


def test_each_kind_of_anchor_is_found_on_its_page(chapter):
    found = parts.anchors("tei", parts.cut("tei", chapter))
    later = ["table-4", "old-name", "claim-2", "tei-erratum-1", "a-slip"]
    assert {found[each] for each in later} == {"tei-replication"}
    assert (found["model"], found["third"]) == ("tei", "tei-beyond")


@pytest.mark.parametrize(
    ("repository", "link"),
    [("", "why"), ("https://h.org/a/b", "[why](https://h.org/a/b/blob/main/book/method.md)")],
)
def test_a_download_is_whole_with_no_label_and_no_dead_link(chapter, repository, link):
    parts.cut("tei", chapter)
    cells = nbformat.reads(parts.to_download(chapter, repository, "main"), 4).cells
    assert cells[1].source == f"## Model\n\nSee [it](#Table-4), and {link}."
    assert [cell.source for cell in cells[2:]] == [cell.source for cell in chapter.cells[2:]]
    assert cells[5].source.startswith("### 1.")
    assert re.findall('href="(.*?)"', cells[3].outputs[0].data["text/html"]) == ["#Table-4"]


def test_the_central_claims_come_first_each_under_its_anchor():
    folds = BeautifulSoup(verdict_lines(CLAIMS), "html.parser")("details")
    assert [each["id"] for each in folds] == ["claim-2", "claim-1"]
    assert folds[0].summary.get_text() == "2. Chief <b>. holds"


def test_a_card_has_the_citation_the_answer_as_text_and_the_share(chapter):
    cells = pd.DataFrame({"paper": "tei", "use": "predicted", "printed": [1.0, 2, 3, 9]})
    cells = cells.assign(low=0.0, high=5.0)
    card = BeautifulSoup(
        reliance.cards_for_the_book({"tei": chapter}, CLAIMS, cells), "html.parser"
    )
    for words in ("A. Author (2001). A title.", "Yes, *if* <i>", "75% come back", "“fails” for 1"):
        assert words in card.get_text()
    assert card.li.a["href"] == "../notebooks/tei.html#table-4"


def test_a_run_shows_its_first_step_and_keeps_words_as_text():
    steps = [Step("<b>a", None, 9), Step("b", -float("inf"), 8), Step("c", 8, 8)]
    page = BeautifulSoup(stepper(steps, "A run", ("Low", "High")), "html.parser")
    frames = page.select(".scnd-step")
    assert [each.has_attr("hidden") for each in frames] == [False, True, True]
    assert [len(each("circle")) for each in frames] == [1, 2, 4]
    assert "<b>a" in frames[0].get_text() and "Low: none yet" in frames[1].get_text()
    with pytest.raises(InputError, match="no step"):
        stepper([], "A run", ("Low", "High"))


def pages_of(key):
    return parts.cut(key, notebooks.read(sources.ROOT / notebooks.name(key)))


def text_of(pages, kind):
    return "\n".join(c.source for page in pages for c in page.cells if c.cell_type == kind)


@pytest.mark.parametrize("key", RELEASED)
def test_a_released_anchor_still_exists(key):
    assert set(RELEASED[key]) - set(parts.anchors(key, pages_of(key))) == set()


@pytest.mark.parametrize("key", RELEASED)
def test_a_lesson_builds_the_model_and_steps_through_a_run_without_a_study(key):
    lesson, *others = pages_of(key).values()
    code = text_of([lesson], "code")
    assert len(others) == 2 and "Study" not in code
    assert all(each in code for each in ("addConstr(", "require_same(", "show_steps("))
    assert parts.headings(lesson.cells[1]) == ["Can I rely on this paper?"]
    assert text_of([lesson], "markdown").count("**Exercise ") >= 2


@pytest.mark.parametrize("key", registry.chapters())
def test_a_chapters_links_and_verdicts_lead_to_its_sections(key):
    pages = pages_of(key)
    cells = [cell for page in pages.values() for cell in page.cells]
    headings = [make_id(title) for cell in cells for title in parts.headings(cell)]
    assert len(set(headings)) == len(headings)
    claims = pd.read_csv(sources.RESULTS / "claims.csv").query("paper == @key")
    prose = text_of(pages.values(), "markdown")
    wanted = {*map(make_id, claims["see"]), *re.findall(r'href="#([\w-]+)"', prose), "verdicts"}
    assert wanted <= {*parts.anchors(key, pages), *(f"claim-{n}" for n in claims["claim"])}
    solutions = [cell for cell in cells if "solution" in cell.metadata.get("tags", [])]
    assert len(solutions) == prose.count("**Exercise ")
