"""Number a notebook's tables and figures, fold its small errata, and let wide figures scroll."""

from collections import Counter

from bs4 import BeautifulSoup, Tag

from scnd_lib import registry

#: The letter in a number tells the page, and keeps it from being taken for the paper's.
_LETTERS = {"": "L", "replication": "R", "beyond": "B"}
_SMALL = ("Reading only:", "Small slip:", "Perhaps the scan:")


def arrange(page: str, body: BeautifulSoup) -> None:
    """Change a page in place."""
    for image in body("img"):
        if not image.find_parent(class_="scnd-steps"):
            image.wrap(body.new_tag("div", attrs={"class": "scnd-figure"}))
    folder, _, name = page.partition("/")
    if folder == "notebooks":
        key, _, part = name.partition("-")
        _number(body, _LETTERS[part] if key in registry.KEYS else name[0].upper())
        for label in body.select("section > span[id*='-erratum-']"):
            _fold_if_small(body, label.parent)


def _number(body: BeautifulSoup, letter: str) -> None:
    for table in body.select("table.table"):  # in Markdown, a caption is a bold opening
        before = table.find_parent(class_="pst-scrollable-table-container") or table
        caption = before.find_previous_sibling()
        if caption and caption.name == "p" and caption.contents[0] is caption.strong:
            caption["class"] = ["scnd-caption", "of-a-table"]
    counts = Counter[str]()
    for caption in body.select(".scnd-caption"):
        is_table = "of-a-table" in caption["class"] or caption.find_parent(class_="scnd")
        kind = "Table" if is_table else "Figure"
        counts[kind] += 1
        number = body.new_tag("span", attrs={"class": "scnd-number"})
        number.string = f"{kind} {letter}{counts[kind]}. "
        caption.insert(0, number)


def _fold_if_small(body: BeautifulSoup, section: Tag | None) -> None:
    effect = section.p if section else None
    if not (section and effect and effect.get_text().startswith(_SMALL)):
        return
    section["class"] = "scnd-small-erratum"
    if rest := effect.find_next_siblings():
        fold, prompt = body.new_tag("details"), body.new_tag("summary")
        prompt.string = "Show the evidence"
        fold.extend([prompt, *rest])
        effect.insert_after(fold)
