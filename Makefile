PYTHON ?= python3
BIN := .venv/bin
UV := $(BIN)/uv
NATIVE := $(wildcard backend/jitney/solver/native/*)
VENDOR := backend/jitney/web/static/vendor
PIN := $(UV) pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: help install demo test lint format bench chaos pins

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## /{printf "  make %-8s %s\n", $$1, $$2}' Makefile

install: .venv/.jitney .venv/.osrm ## Set up .venv/bin/jitney

demo: install ## Run a whole day on the embedded stack
	@$(BIN)/jitney demo

test: install .venv/.dev ## Run the tests (ARGS goes to pytest; ARGS=--quick takes under a minute)
	@# Under PYTHONDONTWRITEBYTECODE, every process that a test starts would compile these again.
	@$(BIN)/python -m compileall -q backend workers ops
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: install .venv/.dev node_modules/.installed ## Run the linters and type checkers (needs npm)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(NATIVE) tests/gpu/*.cpp
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint --max-warnings 0 backend/jitney/web/static
	node_modules/.bin/tsc
	cd $(VENDOR) && find . -type f | xargs -I {} cmp {} "$(CURDIR)/node_modules/{}"

format: .venv/.dev ## Format the code
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(NATIVE) tests/gpu/*.cpp

bench: install .venv/.bench ## Run the benchmarks (ARGS=--quick takes a few minutes)
	$(BIN)/python -m ops.bench $(ARGS)

chaos: install .venv/.dev ## Run the fault tests (ARGS=--help lists the options)
	$(BIN)/python -m ops.chaos $(ARGS)

pins: $(UV) ## Rewrite requirements/ after a change of dependencies
	$(PIN) pyproject.toml --group build -o requirements/base.txt
	$(PIN) --group dev -c requirements/base.txt -o requirements/dev.txt
	$(PIN) --group bench -c requirements/base.txt -c requirements/dev.txt -o requirements/bench.txt

$(UV):
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

.venv/.base .venv/.dev .venv/.bench: .venv/.%: requirements/%.txt | $(UV)
	@echo "Installing $<" >&2
	@$(UV) pip install --quiet --compile-bytecode --python $(BIN)/python -r $<
	@touch $@

.venv/.jitney: .venv/.base pyproject.toml CMakeLists.txt $(NATIVE)
	@echo "Building the solver" >&2
	@PATH="$(CURDIR)/$(BIN):$$PATH" $(UV) pip install --quiet --python $(BIN)/python \
		--no-deps --no-build-isolation --reinstall --editable .
	@touch $@

# pip takes OSRM's wheel only from Python 3.12. Without it, all but loaded maps still works.
.venv/.osrm: | .venv/.jitney
	@$(BIN)/jitney streets install >/dev/null && touch $@ || \
		echo "Maps cannot be loaded until '$(BIN)/jitney streets install' succeeds." >&2

node_modules/.installed: package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	@touch $@
