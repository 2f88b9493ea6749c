PYTHON ?= python3

BIN := .venv/bin
BAI := $(BIN)/bai
INSTALLED := .venv/installed

.PHONY: figures test test-lowest lint bench league verdicts install

PAPER := section6 appendix_n1 $(addprefix appendix_n2_k,2 3 5 10)
FIGURES := outputs/figures
DRAW = $(MAKE) --silent --jobs=$(shell getconf _NPROCESSORS_ONLN)

# A folder for each trial count, because `bai plot` draws every trial that it finds.
runs = outputs/runs/$1$(addprefix -,$(SEEDS))
drawn = $(foreach name,$1,$(addprefix $(FIGURES)/$(name),.png .pdf _ratio.png _ratio.pdf))
stamps = $(patsubst %,$(FIGURES)/.%.drawn,$1)

# Each simulation takes every core, so they run in turn. The drawings then run side by side.
figures: $(addprefix runs-,$(PAPER)) figure-worst_case
	@$(DRAW) $(FIGURES)/report.html $(call drawn,$(PAPER))

figure-%: runs-%
	@$(DRAW) $(call drawn,$*)

# The stamp changes only when the results do, and that is when their figures are drawn again.
runs-%: $(INSTALLED)
	$(BAI) run experiment=$* out=$(call runs,$*) $(addprefix seeds=,$(SEEDS))
	@mkdir -p $(FIGURES)
	@sums=$$(cksum $(call runs,$*)/*/*.parquet); stamp=$(call stamps,$*); \
	  [ "$$sums" = "$$(cat $$stamp 2>/dev/null)" ] || echo "$$sums" > $$stamp

$(FIGURES)/%.png $(FIGURES)/%.pdf: $(call stamps,%)
	$(BAI) plot $(call runs,$*) -o $(FIGURES)/$*.png -o $(FIGURES)/$*.pdf

$(FIGURES)/%_ratio.png $(FIGURES)/%_ratio.pdf: $(call stamps,%)
	$(BAI) plot $(call runs,$*) --baseline uniform \
	  -o $(FIGURES)/$*_ratio.png -o $(FIGURES)/$*_ratio.pdf

$(FIGURES)/report.html: $(call stamps,$(PAPER))
	$(BAI) report $(foreach name,$(PAPER),$(call runs,$(name))) -o $@

# Scaled regret hardly depends on the budget, and AS-AIPW's time does.
figure-worst_case: $(INSTALLED)
	$(BAI) worst-case experiment=worst_case budget=3000 seeds=$(or $(SEEDS),40000) \
	  -o $(FIGURES)/worst_case.png -o $(FIGURES)/worst_case.pdf

test: $(INSTALLED)
	$(BIN)/pytest -n auto --dist worksteal -q -ra

# The oldest release of each dependency that pyproject.toml admits.
test-lowest: $(INSTALLED)
	$(BIN)/pip install --quiet uv
	$(PYTHON) -m venv --clear .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable ".[test]"
	.venv/lowest/bin/pytest -n auto --dist worksteal -q -ra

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
