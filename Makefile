PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install -q --no-compile

# Python compiles, and keeps, only the modules that it uses. That is much quicker than pip's way.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve setup test mutate mutate-code lint benchmark docs site

demo: .venv/.product
	$(BIN)/ruleengine example demo/data
	$(BIN)/ruleengine compare demo/data --from raw --history -o demo/report.html

serve: .venv/.serve
	$(BIN)/ruleengine serve --workspace workspace $(ARGS)

setup: .venv/.tools

test: setup
	$(BIN)/python -m pytest -q -n auto --dist worksteal $(if $(SLOW),,-m "not slow")

mutate: setup
	$(BIN)/ruleengine test --mutate

mutate-code: .venv/.mutants
	$(BIN)/python -m tests.mutants $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: setup
	$(BIN)/python -m tests.benchmarks $(ONLY)

docs: setup
	$(BIN)/python -m tests.docs.generate
	$(BIN)/python -m tests.docs.examples
	$(BIN)/python -m tests.docs.drawings

site: .venv/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build --strict
	@echo "Open site/index.html"

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) -e .
	@touch $@

.venv/.serve: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) -e ".[serve]"
	@touch $@

.venv/.tools: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) -e ".[test,lint]"
	@touch $@

.venv/.mutants: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) -e ".[mutants]"
	@touch $@

.venv/.docs: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) -e ".[docs]"
	@touch $@
