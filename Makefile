PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint benchmark docs

demo: .venv/.demo
	$(BIN)/ruleengine example demo/data
	$(BIN)/ruleengine compare demo/data --from raw --rules P344-enacted --rules P18A --rules P194 --rules P212 -o demo/report.html

test: .venv/.test
	$(BIN)/python -m pytest -q -n auto

lint: .venv/.lint .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.test
	$(BIN)/python -m tests.benchmarks

docs: .venv/.demo
	$(BIN)/python -m tests.docs.generate

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.demo: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/.test .venv/.lint: .venv/.%: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install -q -e ".[$*]"
	@touch $@
