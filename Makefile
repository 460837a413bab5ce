PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install -q --no-compile

# Python compiles, and keeps, only the modules that it uses. That is much quicker than pip's way.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve setup test mutate mutate-code lint benchmark docs site

demo: .venv/.with-none
	$(BIN)/ruleengine example demo/data
	$(BIN)/ruleengine compare demo/data --from raw --history -o demo/report.html

serve: .venv/.with-serve
	$(BIN)/ruleengine serve --workspace workspace $(ARGS)

setup: .venv/.with-test,lint

test: setup
	$(BIN)/python -m pytest -q -n auto --dist worksteal $(if $(SLOW),,-m "not slow")

mutate: setup
	$(BIN)/ruleengine test --mutate

mutate-code: .venv/.with-mutants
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

site: .venv/.with-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build --strict
	@echo "Open site/index.html"

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

# `.venv/.with-X` records that the project is installed with the extras X, or with none.
.venv/.with-%: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) -e "$(if $(filter none,$*),.,.[$*])"
	@touch $@
