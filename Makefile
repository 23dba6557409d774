# make            build into build/bin; installs nothing
# make setup      install the Debian packages that the build needs
# make demo       set up, build, and compare three feedback links
# make test       set up, build and test; TESTS=pattern runs some
# make sanitize   all but the long statistical tests under ASan and UBSan
# make interop    test against GNU Radio, ZeroMQ clients and the SigMF validator, a browser and promtool
# make compose    build the image and test the compose files; skipped without a Docker engine
# make arm64      cross-compile the kernels and test them under qemu
# make bench      speed against the peers
# make lint       formatters, linters and type checks; 'make format' applies the formatters
# make docs       rewrite the manual's generated page and figures

BUILD ?= build
export PYTHON ?= /usr/bin/python3
MAKEFLAGS += --no-print-directory
# Jobs for the builds that these targets start, unless the caller chose.
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
BUILDER = $(MAKE) $(JOBS) -f scripts/build.mk BUILD=$(BUILD)
export PYTHONDONTWRITEBYTECODE = 1

.PHONY: all setup demo test sanitize interop compose arm64 bench lint format docs clean

all:
	@scripts/packages check build
	+@$(BUILDER) programs

setup:
	@scripts/packages install build

demo: setup
	+@$(BUILDER) programs
	@scripts/demo $(BUILD)/bin/fadeloop

test:
	@scripts/packages install build test
	+@$(BUILDER) test

sanitize:
	+@$(MAKE) test BUILD=$(BUILD)/sanitize SANITIZE=1

interop:
	@scripts/packages install build interop
	+@$(BUILDER) interop

compose:
	@tests/compose/run $(PYTHON)

arm64:
	@scripts/packages install build arm64
	@tests/arm64/run

bench:
	@scripts/packages install build bench
	+@$(BUILDER) bench

lint format:
	@scripts/packages install build test lint
	+@$(BUILDER) $@

docs:
	@scripts/packages install build docs
	+@$(BUILDER) docs

clean:
	rm -rf $(BUILD)
