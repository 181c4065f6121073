"""The BibTeX entry, CITATION.cff, the archive's metadata and the package say the same."""

import json
import shutil
import tomllib

import pytest
import yaml
from pybtex.database import parse_file, parse_string

import make
from scnd_lib import __version__, sources
from scnd_lib.report import front
from tests.support import FULL_PAPERS, ROOT

CITATION = yaml.safe_load((ROOT / "CITATION.cff").read_bytes())


def entry():
    return parse_string(front.bibtex(), "bibtex").entries["scnd"]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    for name in ("_config.yml", "CITATION.cff", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.setattr(make, "ROOT", tmp_path)
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    monkeypatch.setattr(front, "_CITATION", tmp_path / "CITATION.cff")
    return tmp_path


def test_the_bibtex_is_that_of_the_citation_file():
    fields = entry().fields
    assert fields["title"].strip("{}") == CITATION["title"]
    assert fields["version"] == CITATION["version"] == __version__
    assert fields.get("url") == CITATION.get("repository-code")
    assert fields.get("doi") == CITATION.get("doi")
    assert len(entry().persons["author"]) == len(CITATION["authors"])


def test_the_archive_gets_the_same_details_and_the_five_papers():
    archive = json.loads((ROOT / ".zenodo.json").read_bytes())
    for name in ("title", "version", "license", "keywords"):
        assert archive[name] == CITATION[name]
    assert archive["description"] == CITATION["abstract"]
    authors = [str(person).strip("{}") for person in entry().persons["author"]]
    assert [each["name"] for each in archive["creators"]] == authors
    known = parse_file(ROOT / "book" / "references.bib").entries.values()
    for key, reference in zip(FULL_PAPERS, archive["references"], strict=True):
        assert reference.lower().startswith(key)
        assert any(each.fields["title"] in reference for each in known)


def test_the_address_is_set_everywhere_and_can_be_changed(copy):
    for given in ("https://example.org/a/scnd", "https://example.org/b/scnd.git"):
        make.set_address(given)
        address = given.removesuffix(".git")
        citation = yaml.safe_load((copy / "CITATION.cff").read_bytes())
        assert citation == CITATION | {"repository-code": address}
        project = tomllib.loads((copy / "pyproject.toml").read_text("utf-8"))["project"]
        assert project["urls"] == {"Repository": address}
        assert entry().fields["url"] == address


def test_people_a_date_and_a_doi_reach_the_bibtex(copy):
    person = {"given-names": "A. B.", "name-particle": "van", "family-names": "Example"}
    added = {"authors": [person, {"name": "This and That"}], "doi": "10.0/x"}
    text = yaml.safe_dump(CITATION | added) + "date-released: 2031-02-03\n"
    (copy / "CITATION.cff").write_text(text, encoding="utf-8")
    first, group = entry().persons["author"]
    assert (first.prelast_names, first.last_names) == (["van"], ["Example"])
    assert group.last_names == ["{This and That}"]
    assert (entry().fields["year"], entry().fields["doi"]) == ("2031", "10.0/x")
