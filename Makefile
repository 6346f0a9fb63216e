PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint docs wheel-check release-check figures benchmark sanitize portable

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml CMakeLists.txt $(wildcard cpp/*) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]' \
		--config-settings=cmake.define.OUTWARD_WERROR=ON
	touch $@

demo: $(INSTALLED)
	$(BIN)/python examples/demo.py

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED)
	$(BIN)/mkdocs build

wheel-check:
	$(PYTHON) scripts/check_install.py wheel

release-check:
	$(PYTHON) scripts/check_install.py wheel sdist git

test:
	$(MAKE) --jobs=2 --no-print-directory wheel-check lint docs
	$(BIN)/pytest -q --numprocesses=auto --maxprocesses=4

figures: $(INSTALLED)
	$(BIN)/python -m pip install --quiet data-depth
	$(BIN)/python examples/paper_figures.py

benchmark: $(INSTALLED)
	@for part in solver maps command inference regions; do \
		$(BIN)/python benchmarks/$$part.py $(if $(FULL),--full) || exit; \
	done

# The core without Python, in one build for each set of flags.
CORE := $(filter-out cpp/bindings.cpp,$(wildcard cpp/*.cpp)) tests/native/stress.cpp
FLAGS_address := -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
FLAGS_thread := -g -fsanitize=thread
FLAGS_baseline := -DOUTWARD_PORTABLE
FLAGS_arm := -static
ARM_CXX ?= aarch64-linux-gnu-g++
ARM_RUN ?= qemu-aarch64

build/stress-%: $(CORE) $(wildcard cpp/*.hpp)
	mkdir -p build
	$(if $(filter arm,$*),$(ARM_CXX),$(CXX)) -std=c++17 -O1 -ffp-contract=off -pthread \
		-Wall -Wextra -Werror -Icpp $(FLAGS_$*) $(CORE) -o $@

sanitize: build/stress-address build/stress-thread
	build/stress-address
	build/stress-thread

portable: build/stress-native build/stress-baseline build/stress-arm
	build/stress-native > build/digest
	build/stress-baseline | diff build/digest -
	$(ARM_RUN) build/stress-arm | diff build/digest -
