PYTHON ?= python3

BIN := .venv/bin
BAI := $(BIN)/bai
INSTALLED := .venv/installed

.PHONY: figures test lint bench league verdicts install

APPENDIX_N2 := $(addprefix figure-appendix_n2_k,2 3 5 10)

figures: figure-section6 figure-appendix_n1 $(APPENDIX_N2) figure-worst_case

# Contexts make a trial cost far more, so those figures take fewer.
TRIALS = $(or $(SEEDS),10000)
$(APPENDIX_N2): TRIALS = $(or $(SEEDS),1000)

# A folder for each trial count, because `bai plot` draws the longest run that it finds.
figure-%: $(INSTALLED)
	$(BAI) run experiment=$* seeds=$(TRIALS) out=outputs/runs/$*-$(TRIALS)
	$(BAI) plot outputs/runs/$*-$(TRIALS) -o outputs/figures/$*.png -o outputs/figures/$*.pdf

# Scaled regret hardly depends on the budget, and AS-AIPW's time does.
figure-worst_case: $(INSTALLED)
	$(BAI) worst-case experiment=worst_case budget=3000 seeds=$(or $(SEEDS),40000) \
	  -o outputs/figures/worst_case.png -o outputs/figures/worst_case.pdf

test: $(INSTALLED)
	$(BIN)/pytest -n auto -q

lint: $(INSTALLED)
	$(BIN)/pip install --quiet --editable ".[lint]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(INSTALLED)
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python -m benchmarks

league: $(INSTALLED)
	$(BIN)/python -m benchmarks.league $(SEEDS)
	$(BIN)/python -m benchmarks.waves $(SEEDS)

verdicts: $(INSTALLED)
	$(BIN)/python -m benchmarks.verdicts $(SEEDS)

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 10) <= sys.version_info[:2] <= (3, 13) or sys.exit( \
	  "bai needs Python 3.10 to 3.13, and $(PYTHON) is %d.%d. Name another: make PYTHON=python3.13" \
	  % sys.version_info[:2])'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@
