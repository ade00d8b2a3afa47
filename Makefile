PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
LAB := .venv/.lab-installed
NEWEST := .venv-newest
NEWEST_PYTHON ?= $(PYTHON)
BOOK ?= _build/html
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# The tests of numbers, and of what earlier releases stored.
NUMERICAL := $(addprefix tests/,dependence estimators inputs margins scores released test_storage.py test_ties.py)
PEERS_PYTHON ?= $(PYTHON)
COMPILE := uv pip compile pyproject.toml --universal --python-version 3.11 \
	--no-header --no-annotate --quiet

ifeq ($(OS),Windows_NT)
$(error This Makefile is for Linux and macOS. README.md has the commands for Windows)
endif

.PHONY: book lab test test-narrow test-lowest lint check-book check-wheel speed build-speed analyse-speed peers mixture claims awkward joint against-release readme picture lock

book: $(READY)
	$(BIN)/rafternet build $(ARGS)

lab: $(LAB)
	$(BIN)/rafternet lab $(ARGS)

test: $(LAB)
	$(ONE_THREAD) $(BIN)/pytest -n logical --dist loadfile $(ARGS)

# NumPy sorts and rounds differently when the processor's wider instruction sets are switched off.
test-narrow: $(NEWEST)/.installed
	wider="$$($(NEWEST)/bin/python -c 'import numpy; \
		print(*numpy.show_config("dicts")["SIMD Extensions"].get("found", []))')" && \
		$(ONE_THREAD) NPY_DISABLE_CPU_FEATURES="$$wider" PYTHONPATH="$(CURDIR)" \
		$(NEWEST)/bin/pytest -n logical --dist loadfile $(or $(ARGS),$(NUMERICAL))

test-lowest:
	uv venv --quiet --clear --python 3.11 .venv-lowest
	uv pip install --quiet --python .venv-lowest --resolution lowest-direct --only-binary :all: \
		--all-extras --requirement pyproject.toml
	uv pip install --quiet --python .venv-lowest --no-deps --editable .
	$(ONE_THREAD) .venv-lowest/bin/pytest $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check-book: $(READY)
	RAFTERNET_BOOK=$(BOOK) $(BIN)/pytest tests/book/test_browser.py

check-wheel: $(NEWEST)/.installed
	$(NEWEST)/bin/python -m pip install --quiet --no-deps --force-reinstall .
	bash .ci/check-wheel $(ARGS)

speed: $(READY)
	$(BIN)/python benchmarks/speed.py $(ARGS)

build-speed: $(READY)
	$(BIN)/python benchmarks/speed_build.py $(ARGS)

analyse-speed: $(READY)
	$(BIN)/python benchmarks/speed_analyse.py $(ARGS)

peers: $(READY) .venv-peers/.installed .released
	$(BIN)/python benchmarks/peers.py $(ARGS)
	$(BIN)/python benchmarks/peers_fresh.py $(ARGS)
	$(BIN)/python benchmarks/density.py $(ARGS)
	$(BIN)/python benchmarks/stages.py $(ARGS)
	$(BIN)/python benchmarks/ingredients.py $(ARGS)
	$(BIN)/python benchmarks/boosters.py $(ARGS)
	$(BIN)/python benchmarks/missing.py $(ARGS)

mixture: $(READY)
	$(BIN)/python benchmarks/mixture.py $(ARGS)

claims: $(READY)
	$(BIN)/python benchmarks/claims.py $(ARGS)

awkward: $(READY)
	$(BIN)/python benchmarks/awkward.py $(ARGS)

joint: $(READY)
	$(BIN)/python benchmarks/joint.py $(ARGS)

against-release: $(READY)
	$(BIN)/python benchmarks/against_release.py $(ARGS)

readme: $(READY)
	$(BIN)/python benchmarks/readme.py

picture: $(READY)
	$(BIN)/python benchmarks/picture.py $(ARGS)

# The second file holds only what JupyterLab adds to the first.
lock:
	$(COMPILE) --extra dask --extra dev --output-file requirements.lock
	$(COMPILE) --extra lab --constraint requirements.lock --output-file requirements-lab.lock
	added="$$(grep -vxFf requirements.lock requirements-lab.lock)" && \
		echo "$$added" > requirements-lab.lock

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info[:2] <= (3, 13) else \
		"The pinned versions need Python 3.11 to 3.13. Choose one: make PYTHON=python3.12")'
	@$(PYTHON) -c 'import sys, platform; sys.exit((sys.platform, platform.machine()) == \
		("darwin", "x86_64") and "TensorFlow has no build for an Intel Mac, or an Intel Python." or None)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

$(LAB): $(READY) requirements-lab.lock
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements-lab.lock
	touch $@

# What `pip install .` gives a user today: no lock, and so the newest version of every library.
$(NEWEST)/.installed: pyproject.toml
	$(NEWEST_PYTHON) -m venv --clear $(NEWEST)
	$(NEWEST)/bin/python -m pip install --quiet . hypothesis pytest pytest-xdist scoringrules
	touch $@

# The last release in which ConditionalRafterNet had no density.
.released:
	git clone --quiet . $@
	git -C $@ checkout --quiet b4184aa

# The peers need an older NumPy, and PyTorch.
.venv-peers/.installed: benchmarks/peers.txt
	@$(PEERS_PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info[:2] <= (3, 12) else \
		"The peers need Python 3.11 or 3.12. Choose one: make peers PEERS_PYTHON=python3.12")'
	$(PEERS_PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@
