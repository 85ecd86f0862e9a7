# Each target sets up what it needs in .venv. Pick the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python -c constraints.txt -e '.[server]'

# Tests start many processes, and each would compile every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint dev generators constraints

demo: .venv/server
	@$(BIN)/ude demo

test: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/dev node_modules
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile
	npm run --silent lint

dev: .venv/dev

generators: .venv/generators node_modules

constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --extra server --group dev -o constraints.txt $(ARGS)
	echo openapi-python-client | $(BIN)/uv pip compile --quiet --universal --python-version 3.11 \
		--no-header --no-annotate - -o tests/generated/requirements.txt $(ARGS)

.venv/server: pyproject.toml constraints.txt | $(BIN)/uv
	@echo "Installing ude into .venv"
	@$(INSTALL)
	@touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/uv
	@echo "Installing ude and its test tools into .venv"
	@$(INSTALL) --group dev
	@touch $@

# The generator needs an older typer than ude's tests use, so it has an environment of its own.
.venv/generators: tests/generated/requirements.txt | $(BIN)/uv
	@$(BIN)/uv venv --quiet --clear --python $(BIN)/python $@
	@$(BIN)/uv pip install --quiet --python $@/bin/python -r $<
	@touch $@

node_modules: package.json
	@npm install --silent --no-package-lock --no-audit --no-fund
	@touch $@

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("ude needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt uv
