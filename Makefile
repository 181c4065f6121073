# Each target sets up .venv first if it must. The main ones are those of make.py, which needs no make.
PYTHON ?= $(firstword $(shell command -v python3.11 python3 python) python3)
BIN := .venv/bin
READY := .venv/.ready
BOOK ?= _build
RELEASE ?= 26a4245

.PHONY: book quick check pdf test test-browser test-latex released fuzz mutants lint lab lowest record verdicts benchmark lock

book quick check test lint lab lowest:
	@$(PYTHON) make.py $@ $(ARGS)

pdf: $(READY) $(BOOK)/html/index.html ## The built book as one PDF. It needs Chromium
	$(BIN)/python -m scnd_lib.report.pdf $(BOOK)/html $(BOOK)/scnd.pdf

$(BOOK)/html/index.html: | $(READY)
	$(BIN)/scnd reproduce --out $(BOOK)

test-browser: $(READY) $(BOOK)/html/index.html ## Open every page of the built book in Chromium
	BOOK=$(BOOK) $(BIN)/pytest -n 2 $(addprefix tests/browser/,test_site.py test_lessons.py test_report.py) $(ARGS)

test-latex: $(READY) $(BOOK)/html/index.html ## Compile every LaTeX table of the built book. It needs pdflatex
	BOOK=$(BOOK) $(BIN)/pytest tests/browser/test_latex.py $(ARGS)

released: $(READY) ## Run the notebooks of the last release on this code
	$(BIN)/python -m tests.released $(RELEASE) $(ARGS)

fuzz: $(READY) ## Hold the methods against each other on 3,000 awkward instances of each model
	$(BIN)/python -m tests.numerics.differential $(ARGS)

mutants: $(READY) ## Break each check and each bound, and see that a test fails
	$(BIN)/python tests/mutants.py $(ARGS)

record: $(READY) ## Solve a study and store it in results/: PAPER=KEY [METHOD=NAME]
	$(BIN)/python -m scnd_lib.study.recording $(PAPER) $(METHOD) $(ARGS)

verdicts: $(READY) ## Store the default book's findings, cells, cards and front figure, after recording
	$(BIN)/scnd reproduce --out $(BOOK)
	cp $(BOOK)/claims.csv $(BOOK)/cells.csv results/
	cp $(BOOK)/cards.md results/README.md
	cp $(BOOK)/html/_images/_contest.png docs/contest.png

benchmark: $(READY) ## Time the methods against their targets: [PAPER=KEY|reading|cluster|prohibitive|limits|threads|starting|large]
	$(BIN)/python benchmarks/$(or $(PAPER),berman).py $(ARGS)

lock: $(READY) ## Pin the dependencies of pyproject.toml; ARGS=--upgrade moves the pins
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --quiet \
		--no-annotate --custom-compile-command "make lock" --output-file requirements.lock $(ARGS)

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) make.py setup
