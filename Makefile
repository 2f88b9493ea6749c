PYTHON ?= python3

BIN := .venv/bin
BAI := $(BIN)/bai
INSTALLED := .venv/installed

.PHONY: figures test test-monte-carlo test-lowest lint bench league verdicts install

APPENDIX_N2 := $(addprefix appendix_n2_k,2 3 5 10)
PAPER := section6 appendix_n1 $(APPENDIX_N2)
FIGURES := outputs/figures
DRAW = $(MAKE) --silent --jobs=$(shell getconf _NPROCESSORS_ONLN)

# A folder for each trial count, because `bai plot` draws every trial that it finds.
runs = outputs/runs/$1$(addprefix -,$(SEEDS))
drawn = $(foreach name,$1,$(addprefix $(FIGURES)/$(name),.png .pdf _ratio.png _ratio.pdf))
stamps = $(patsubst %,$(FIGURES)/.%.drawn,$1)

# Runs the command $2, unless the sources and its files $3 are as it left them in the stamp $1.
SOURCES := pyproject.toml $(shell find bai_cli conf -type f ! -name '*.pyc' | sort)
refresh = @state() { echo '$2'; cksum $(SOURCES) $3 2>/dev/null || true; }; \
  [ "$$(state)" = "$$(cat $1 2>/dev/null)" ] || \
  { echo '$2' && $2 && mkdir -p $(dir $1) && state > $1; }

# Each simulation takes every core, so they run in turn. The search and the drawings leave cores
# idle, so they then run side by side.
figures: $(addprefix runs-,$(PAPER))
	@$(DRAW) figure-worst_case $(FIGURES)/report.html $(call drawn,$(PAPER))

figure-%: runs-%
	@$(DRAW) $(call drawn,$*)

simulate = $(BAI) run experiment=$1 out=$(call runs,$1) $(addprefix seeds=,$(SEEDS))
runs-%: $(INSTALLED)
	$(call refresh,$(call stamps,$*),$(call simulate,$*),$(call runs,$*)/*/*.parquet)

$(FIGURES)/%.png $(FIGURES)/%.pdf: $(call stamps,%)
	$(BAI) plot $(call runs,$*) -o $(FIGURES)/$*.png -o $(FIGURES)/$*.pdf

$(FIGURES)/%_ratio.png $(FIGURES)/%_ratio.pdf: $(call stamps,%)
	$(BAI) plot $(call runs,$*) --baseline uniform \
	  -o $(FIGURES)/$*_ratio.png -o $(FIGURES)/$*_ratio.pdf

section = --section "$1" $(foreach name,$2,$(call runs,$(name)))
$(FIGURES)/report.html: $(call stamps,$(PAPER))
	$(BAI) report -o $@ $(call section,Section 6,section6) \
	  $(call section,Appendix N.1,appendix_n1) $(call section,Appendix N.2,$(APPENDIX_N2))

# Scaled regret hardly depends on the budget, and AS-AIPW's time does.
WORST := $(addprefix $(FIGURES)/worst_case,.png .pdf)
SEARCH := $(BAI) worst-case experiment=worst_case budget=3000 seeds=$(or $(SEEDS),40000)
figure-worst_case: $(INSTALLED)
	$(call refresh,$(call stamps,worst_case),$(SEARCH) $(addprefix -o ,$(WORST)),$(WORST))

PYTEST := pytest -n auto --dist worksteal -q -ra
test: $(INSTALLED)
	$(BIN)/$(PYTEST) -m "not monte_carlo"

test-monte-carlo: $(INSTALLED)
	$(BIN)/$(PYTEST) -m monte_carlo

# The oldest release of each dependency that pyproject.toml admits.
test-lowest: $(INSTALLED)
	$(BIN)/pip install --quiet uv
	$(PYTHON) -m venv --clear .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable ".[test]"
	.venv/lowest/bin/$(PYTEST)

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
	$(BIN)/python -m benchmarks.rates_and_arms

verdicts: $(INSTALLED)
	$(BIN)/python -m benchmarks.verdicts $(SEEDS)

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 10) <= sys.version_info[:2] <= (3, 14) or sys.exit( \
	  "bai needs Python 3.10 to 3.14, and $(PYTHON) is %d.%d. Name another: make PYTHON=python3.14" \
	  % sys.version_info[:2])'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@
