# Every target sets up .venv first if it must.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# With worksteal, a process that runs out of tests takes some from another.
IN_PARALLEL = -n auto --maxprocesses 4 --dist worksteal
LOWEST ?= $(VENV)/lowest

.PHONY: install demo test test-quick test-lowest lint docs benchmark

install: $(VENV)/.installed

# Torch goes first and alone: a CPU build that is at hand then serves every other package.
$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -c constraints.txt torch
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

demo: install
	$(BIN)/python train.py model=rnn_ed data=tandem1

test: install
	$(BIN)/python -m pytest $(IN_PARALLEL)

test-quick: install
	$(BIN)/python -m pytest $(IN_PARALLEL) -m "not slow"

# The oldest versions that pyproject.toml allows. They need Python 3.11 or 3.12, and on Linux 6 GB for torch.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct -e ".[dev]"
	touch $@

test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/python -m pytest $(IN_PARALLEL)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The site goes to site/. The test checks the links that MkDocs does not see: the README's, and those of <img> tags.
docs: install
	$(BIN)/mkdocs build --strict
	$(BIN)/python -m pytest --quiet tests/test_docs.py

benchmark: install
	$(BIN)/python -m benchmarks
