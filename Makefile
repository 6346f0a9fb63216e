PYTHON ?= python3
BIN := .venv/bin
RUNNABLE := .venv/.runnable
INSTALLED := .venv/.installed
CPP := $(wildcard cpp/*.cpp cpp/*/*)
PYTEST := $(BIN)/pytest -q -rfEs --numprocesses=auto --maxprocesses=4

.PHONY: demo quick test lint docs wheel-check wheels oldest-check release-check figures benchmark sanitize portable

$(BIN)/python:
	$(PYTHON) -m venv .venv

INSTALL := $(BIN)/python -m pip install --quiet --no-compile --editable

# What running needs, and no development tool.
$(RUNNABLE): pyproject.toml CMakeLists.txt $(CPP) | $(BIN)/python
	$(INSTALL) .
	touch $@

$(INSTALLED): pyproject.toml CMakeLists.txt $(CPP) | $(BIN)/python
	$(INSTALL) '.[dev]' --config-settings=cmake.define.OUTWARD_WERROR=ON
	touch $(RUNNABLE) $@

demo: $(RUNNABLE)
	$(BIN)/python examples/demo.py

quick: $(INSTALLED)
	$(PYTEST) -m "not slow"

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED)
	$(BIN)/mkdocs build

wheel-check:
	$(PYTHON) scripts/check_install.py wheel

wheels:
	$(PYTHON) scripts/build_wheels.py

oldest-check:
	$(PYTHON) scripts/check_oldest.py

release-check:
	$(PYTHON) scripts/check_install.py wheel sdist git

test:
	$(MAKE) --jobs=2 --no-print-directory wheel-check lint docs
	$(PYTEST)

figures: $(INSTALLED)
	$(BIN)/python -m pip install --quiet data-depth
	$(BIN)/python examples/paper_figures.py
	$(BIN)/python examples/manual_figures.py

benchmark: $(INSTALLED)
	@for part in solver plans cliffs scaling maps command inference anova faults segment compare soft regions adaptive estimates references unusual; do \
		$(BIN)/python benchmarks/$$part.py $(if $(FULL),--full) || exit; \
	done

# The core without Python, in one build for each set of flags.
CORE := $(wildcard cpp/*/*.cpp) tests/native/stress.cpp
FLAGS_address := -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
FLAGS_thread := -g -fsanitize=thread
FLAGS_baseline := -DOUTWARD_PORTABLE
FLAGS_arm := -static
FLAGS_windows.exe := -static
FLAGS_macos := -target aarch64-macos
FLAGS_standard := -DOUTWARD_STANDARD -pedantic-errors
CXX_arm = $(ARM_CXX)
CXX_windows.exe ?= x86_64-w64-mingw32-g++-posix
CXX_macos := $(BIN)/python -m ziglang c++
CXX_standard ?= clang++
ARM_CXX ?= aarch64-linux-gnu-g++
ARM_RUN ?= qemu-aarch64
WINE ?= wine
ZIG := .venv/.zig

$(ZIG): | $(BIN)/python
	$(BIN)/python -m pip install --quiet ziglang
	touch $@

build/stress-macos: | $(ZIG)

build/stress-%: $(CORE) $(CPP)
	mkdir -p build
	$(or $(CXX_$*),$(CXX)) -std=c++17 -O1 -ffp-contract=off -pthread \
		-Wall -Wextra -Werror -Icpp $(FLAGS_$*) $(CORE) -o $@

sanitize: build/stress-address build/stress-thread
	build/stress-address
	build/stress-thread

# The macOS build is compiled and linked, and cannot be run here. Wine's folder links to the whole
# disk, so it stays out of the checkout, where the build of an sdist would follow the link.
portable: $(addprefix build/stress-,native baseline standard arm windows.exe macos)
	build/stress-native > build/digest
	build/stress-baseline | diff build/digest -
	build/stress-standard | diff build/digest -
	$(ARM_RUN) build/stress-arm | diff build/digest -
	export WINEPREFIX=$$(mktemp -d) && trap 'wineserver --wait; rm -rf "$$WINEPREFIX"' EXIT && \
		WINEDEBUG=-all $(WINE) build/stress-windows.exe \
		| diff --strip-trailing-cr build/digest -
