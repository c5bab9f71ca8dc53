PYTHON ?= python3
BIN := .venv/bin
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1
# The install writes no bytecode. Unless the first import does, each process that a test starts compiles its libraries.
unexport PYTHONDONTWRITEBYTECODE
WORKERS := -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: setup study lint check test usual-tests test-long reference test-lowest table benchmarks models

setup: .venv/installed

.venv/installed: setup.cfg constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -c constraints.txt -e ".[test]"
	touch $@

study: setup
	$(BIN)/pcc run paper --out results/paper

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

check: lint
	$(BIN)/pytest $(WORKERS) -m "not slow"

test: lint usual-tests

usual-tests: setup
	$(BIN)/pytest $(WORKERS) -m "not long"

test-long: setup
	$(BIN)/pytest $(WORKERS) -m long

reference: setup
	$(BIN)/python docs/make_reference.py

# The tests, with every requirement at its lower bound.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	sed -nE '/^install_requires/,/^$$/s/^ +([^[>]+)[^>]*>=([^,]+).*/\1==\2/p' setup.cfg > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet -c .venv-lowest/lowest.txt -e ".[test]"
	.venv-lowest/bin/pytest $(WORKERS)

# Every shipped dnko model, from random weights. After an interruption it resumes; --jobs 2 uses two cores.
MODELS := heat_integrated lagging_boiler paper two_stroke four_stroke
SAMPLES := 800000
model-two_stroke model-four_stroke: SAMPLES := 500000
models: $(MODELS:%=model-%)

model-%: setup
	mkdir -p results/models models/$*/dnko
	test -f results/models/$*.nc || $(BIN)/pcc collect --plant $(or $(wildcard models/$*/plant.toml),$*) \
		--samples $(SAMPLES) --out results/models/$*.nc
	$(BIN)/pcc train results/models/$*.nc --start random --epochs 6 --out results/models/$* --overwrite
	cp results/models/$*/card.json results/models/$*/weights.safetensors models/$*/dnko
	rm -r results/models/$* results/models/$*.nc

table: setup
	$(BIN)/python studies/full_table.py results/table $(or $(VOYAGE),$(error Name the log with VOYAGE=FILE))

benchmarks: setup
	set -e; for name in plant_step ship_step long_run long_voyage controller_step training_time long_log design_time light_start sweep other_processes; do $(BIN)/python benchmarks/$$name.py; done
