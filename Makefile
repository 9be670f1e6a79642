# Every target sets up what it needs. docs/install.md describes the variables.
SHELL := bash
ACTIVATE := source scripts/activate &&
# One more than two cores, as most of the time of a ROS test is spent waiting.
WORKERS ?= 3

.PHONY: demo test test-oldest lint setup environment clean

demo: setup
	@mkdir -p out
	@$(ACTIVATE) mrta simulate le_havre --solver ga --plot out/le_havre.png

test: lint setup
	@scripts/install-test-packages
	@$(ACTIVATE) pytest --numprocesses $(WORKERS) --dist worksteal $(PYTEST_ARGS)
	@$(if $(PYTEST_ARGS),,scripts/test-oldest)

test-oldest:
	@scripts/test-oldest $(PYTEST_ARGS)

lint: environment
	@$(ACTIVATE) ruff check . && ruff format --check . && mypy && lint-imports --no-cache --no-logo

setup: environment
	@scripts/build

environment:
	@scripts/create-environment

clean:
	rm -rf build install log
