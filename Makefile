PYTHON ?= python3

BIN := .venv/bin
BAI := $(BIN)/bai
INSTALLED := .venv/installed

.PHONY: figures test lint bench league verdicts install

PAPER := section6 appendix_n1 $(addprefix appendix_n2_k,2 3 5 10)

figures: $(addprefix figure-,$(PAPER)) figure-worst_case
	$(BAI) report $(foreach figure,$(PAPER),outputs/runs/$(figure)-$(call trials,$(figure))) \
	  -o outputs/figures/report.html

# Contexts make a trial cost far more, so those figures take fewer.
trials = $(or $(SEEDS),$(if $(findstring appendix_n2,$1),1000,10000))
TRIALS = $(call trials,$*)

# A folder for each trial count, because `bai plot` draws every trial that it finds.
figure-%: $(INSTALLED)
	$(BAI) run experiment=$* seeds=$(TRIALS) out=outputs/runs/$*-$(TRIALS)
	$(BAI) plot outputs/runs/$*-$(TRIALS) -o outputs/figures/$*.png -o outputs/figures/$*.pdf
	$(BAI) plot outputs/runs/$*-$(TRIALS) --baseline uniform \
	  -o outputs/figures/$*_ratio.png -o outputs/figures/$*_ratio.pdf

# Scaled regret hardly depends on the budget, and AS-AIPW's time does.
figure-worst_case: $(INSTALLED)
	$(BAI) worst-case experiment=worst_case budget=3000 seeds=$(or $(SEEDS),40000) \
	  -o outputs/figures/worst_case.png -o outputs/figures/worst_case.pdf

test: $(INSTALLED)
	$(BIN)/pytest -n auto -q -ra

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
