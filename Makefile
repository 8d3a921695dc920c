# Each target sets up what it needs in $(VENV), given Python 3.11 or later and a C compiler.
PYTHON ?= python3
VENV ?= .venv
MODEL ?= examples/bakery.lp
CUDA ?= cuda12
MPI_ENV ?= build/distributed
CONDA ?= $(shell command -v micromamba || command -v mamba || command -v conda)

BIN := $(VENV)/bin
INSTALL := IIPM_NO_KERNELS=1 $(BIN)/python -m pip install --quiet $(PIP_FLAGS)
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.h')

.PHONY: run test test-slow test-kernels test-gpu test-distributed test-windows test-arm test-newest test-lowest lint fuzz bench models netlib clean
# A failed step must run again. The stamps of the extras are kept between runs.
.DELETE_ON_ERROR:
.SECONDARY:

run: $(VENV)/built
	$(BIN)/iipm solve $(MODEL)

test: $(VENV)/built $(VENV)/has-test
	$(BIN)/python -m pytest -n auto $(TESTS)

# The plugins inside the large modelling tools, those tools' own tests of a solver, and batches on a cluster.
test-slow: $(VENV)/built $(VENV)/has-test $(VENV)/has-tools
	$(BIN)/python -m pytest -n auto tests/*/slow

# NVRTC compiles the GPU's kernels, for the oldest card and a new one. It needs no GPU.
test-kernels: $(VENV)/built $(VENV)/has-test $(VENV)/has-nvrtc
	$(BIN)/python -m pytest -n auto tests/device -k nvrtc

# The tests that `test` runs with the GPU's kernels on the host, on a card. CUDA=cuda13 takes the other extra.
test-gpu: $(VENV)/built $(VENV)/has-test $(VENV)/has-$(CUDA)
	$(BIN)/python -m pytest --card $(TESTS)

# MUMPS on one process and on two. PyPI has no binaries of it, so they come from conda-forge.
test-distributed: $(VENV)/built $(MPI_ENV)/ready
	PYTHONPATH=$(CURDIR)/src $(MPI_ENV)/bin/python -m pytest tests/kkt/test_conformance.py tests/linalg/mumps

$(MPI_ENV)/ready: | $(VENV)/pyvenv.cfg
	$(or $(CONDA),$(error this target needs micromamba, mamba or conda; name one with CONDA=PATH)) \
		create --yes --quiet --prefix $(abspath $(MPI_ENV)) --override-channels --channel conda-forge \
		python=$$($(BIN)/python -c 'import sys; print("%d.%d" % sys.version_info[:2])') \
		openmpi mpi4py petsc4py 'petsc=*=real*' numpy scipy click rich gmpy2 psutil pytest pytest-xdist
	$(MPI_ENV)/bin/python -c 'import mpi4py, petsc4py'
	touch $@

# A wheel for that system, and the tests in its own Python, under Wine or qemu.
test-windows test-arm: $(VENV)/has-build
	$(BIN)/python .ci/cross.py $(@:test-%=%) test $(TESTS)

# `test` and `test-slow`, in a copy of the checkout under build/. TARGETS=test leaves out the slow ones.
test-newest test-lowest:
	$(PYTHON) .ci/versions.py $(@:test-%=%) $(or $(TARGETS),test test-slow)

lint: $(VENV)/has-lint $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The kernels' tests, and then FUZZ_SECONDS each of random solves and mutated files, with sanitizers in build/fuzz.
# The GPU's kernels first run on the host under ThreadSanitizer.
fuzz: $(VENV)/built $(VENV)/has-test
	$(BIN)/python tests/sanitized.py $(or $(FUZZ_SECONDS),60) $(FUZZ_SEED)

# MODELS is any folder of models or a downloaded set; without it, Netlib. See benchmarks/README.md.
bench: $(VENV)/built $(VENV)/has-bench
	mkdir -p build
	$(BIN)/python -m benchmarks.compare $(MODELS) --output build/bench.csv --plot build/bench.png $(FLAGS)

# SETS chooses among the public sets; without it, all that can be downloaded. SETS=families generates that one.
models: $(VENV)/has-bench $(if $(filter families,$(SETS)),$(VENV)/has-tools)
	$(BIN)/python -m benchmarks.download $(SETS)

netlib: $(VENV)/has-build
	$(BIN)/python -m benchmarks.download netlib

clean:
	rm -rf $(VENV) build dist src/*.egg-info
	find src -name '*.so' -delete

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

# The package is installed once, in place and without its kernels, so that adding an extra compiles nothing.
$(VENV)/has-build: pyproject.toml | $(VENV)/pyvenv.cfg
	$(INSTALL) --editable '.[build]'
	touch $@

# The extras are large and little of them is used, so their bytecode is written on first use.
unexport PYTHONDONTWRITEBYTECODE
$(VENV)/has-%: $(VENV)/has-build
	$(INSTALL) --no-compile --no-build-isolation --editable '.[$*]'
	touch $@

# Compiles only the kernels that changed.
$(VENV)/built: $(VENV)/has-build setup.py $(KERNELS)
	@echo 'Compiling the kernels; the first time takes a few minutes.'
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@
