# Each target sets up .venv first if it must. Only Python 3.11 or later, git and make are needed.
PYTHON ?= $(firstword $(shell command -v python3.11 python3 python) python3)
BIN := .venv/bin
READY := .venv/.ready
BOOK ?= _build
RELEASE ?= da95897

.PHONY: book quick pdf test test-browser released fuzz mutants lint lab record verdicts benchmark lock

book: $(READY) ## Build the book: _build/html/index.html
	$(BIN)/scnd reproduce $(ARGS)

quick: $(READY) ## The same at small sizes, all solved now
	$(BIN)/scnd reproduce --profile quick $(ARGS)

pdf: $(READY) $(BOOK)/html/index.html ## The built book as one PDF. It needs Chromium
	$(BIN)/python -m scnd_lib.report.pdf $(BOOK)/html $(BOOK)/scnd.pdf

$(BOOK)/html/index.html: | $(READY)
	$(BIN)/scnd reproduce --out $(BOOK)

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder $(ARGS)

test-browser: $(READY) $(BOOK)/html/index.html ## Open every page of the built book in Chromium
	BOOK=$(BOOK) $(BIN)/pytest -n 2 tests/browser/test_site.py tests/browser/test_report.py $(ARGS)

released: $(READY) ## Run the notebooks of the last release on this code
	$(BIN)/python -m tests.released $(RELEASE) $(ARGS)

fuzz: $(READY) ## Hold the methods against each other on 3,000 awkward instances of each model
	$(BIN)/python -m tests.numerics.differential $(ARGS)

mutants: $(READY) ## Break each check and each bound, and see that a test fails
	$(BIN)/python tests/mutants.py $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	PATH="$(CURDIR)/$(BIN):$$PATH" JUPYTER_PREFER_ENV_PATH=1 $(BIN)/jupyter lab notebooks $(ARGS)

record: $(READY) ## Solve a study and store it in results/: PAPER=KEY [METHOD=NAME]
	$(BIN)/python -m scnd_lib.study.recording $(PAPER) $(METHOD) $(ARGS)

verdicts: $(READY) ## Store the default book's verdicts and front figure, after recording
	$(BIN)/scnd reproduce --out $(BOOK)
	cp $(BOOK)/claims.csv results/claims.csv
	cp $(BOOK)/html/_images/_contest.png docs/contest.png

benchmark: $(READY) ## Time the methods against their targets: [PAPER=KEY|reading|cluster|prohibitive|limits|threads]
	$(BIN)/python benchmarks/$(or $(PAPER),berman).py $(ARGS)

lock: $(READY) ## Pin the dependencies of pyproject.toml; ARGS=--upgrade moves the pins
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --quiet \
		--no-annotate --custom-compile-command "make lock" --output-file requirements.lock $(ARGS)

# uv is many times faster than pip, but does not read pip's settings; so pip is the fallback.
$(READY): pyproject.toml requirements.lock
	@echo "setting up .venv"
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "scnd needs Python 3.11 or later: make PYTHON=...")'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	@$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.lock -e . \
		|| $(BIN)/python -m pip install --disable-pip-version-check -r requirements.lock -e .
	@touch $@
