# make            build into build/bin; installs nothing
# make setup      install the Debian packages that the build needs
# make demo       set up, build, and compare three feedback links
# make install    install under PREFIX (/usr/local), staged in DESTDIR if that is given
# make deb        build a Debian package
# make wheel      build a Python wheel that carries its libraries and the four programs
# make docs       rewrite the manual's generated page and figures
# make bench      speed against the peers; PARTS='channel link' runs some, and UPDATE=1 writes the tables into the manual
#
# make test       set up, build and test; TESTS=pattern runs some
# make lint       formatters, linters and type checks; 'make format' applies the formatters
# make python     test the Python package
# make sanitize   all but the long statistical tests under ASan and UBSan
# make interop    test against GNU Radio, ZeroMQ clients and the SigMF validator, a browser and promtool
# make compose    build the image and test the compose files; PREBUILT=1 puts this build's programs into it
# make package    test the Debian package in a clean container
# make pip        test the wheel, and 'pip install' from a git URL, in clean containers
# make sionna     install Sionna into build/, replay its paths, and compare the frequency responses
# make clone      test 'make demo' from a git clone in a clean container
# make tsan       the tests that start threads, under TSan
# make fuzz       run each fuzzer for FUZZ_SECONDS (600); FUZZ_TARGETS='wire report' runs some
# make soak       SOAK_MINUTES (30) of random faults, watching memory and descriptors
# make levels     the reference cases and the channel's tests at each of the narrower vector LEVELS
# make arm64      cross-compile and test under qemu
#
# compose, package, pip and clone are skipped without a Docker engine.

BUILD ?= build
PREFIX ?= /usr/local
SOAK_MINUTES ?= 30
LEVELS ?= plain portable avx2
export PYTHON ?= /usr/bin/python3
MAKEFLAGS += --no-print-directory
# Jobs for the builds that these targets start, unless the caller chose.
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
BUILDER = $(MAKE) $(JOBS) -f scripts/build.mk BUILD=$(BUILD)
export PYTHONDONTWRITEBYTECODE = 1

.PHONY: all setup demo install deb docs bench test lint format sanitize interop compose package clone tsan fuzz soak \
        levels arm64 clean wheel python pip sionna

all:
	@scripts/packages check build
	+@$(BUILDER) programs

setup:
	@scripts/packages install build

demo: setup
	+@$(BUILDER) programs
	@echo && $(BUILD)/bin/fadeloop demo

install: all
	@packaging/install $(BUILD)/bin "$(PREFIX)" "$(DESTDIR)"

deb:
	@scripts/packages install build deb
	+@$(BUILDER) programs
	@packaging/debian/build $(BUILD)

test docs bench interop python sionna wheel:
	@scripts/packages install build $@
	+@$(BUILDER) $@

lint format:
	@scripts/packages install build test lint
	+@$(BUILDER) $@

sanitize:
	+@$(MAKE) test BUILD=$(BUILD)/sanitize SANITIZE=1

tsan:
	+@$(MAKE) test BUILD=$(BUILD)/tsan SANITIZE=thread

compose: $(if $(PREBUILT),all)
	@tests/compose/run $(PYTHON) $(if $(PREBUILT),$(BUILD)/bin)

package: deb
	@tests/package/run deb $(BUILD)/fadeloop_*.deb

pip: export PIP = $(BUILD)/wheel-venv/bin/pip
pip: wheel
	@tests/package/run wheel $(BUILD)/fadeloop-*.whl
	@tests/package/run git

clone:
	@tests/package/run clone

fuzz:
	@scripts/packages install build fuzz
	+@$(BUILDER) --keep-going fuzz BUILD=$(BUILD)/fuzz SANITIZE=fuzz CC=clang

soak:
	@scripts/packages install build soak
	+@$(BUILDER) programs
	@PYTHONPATH=tests/support $(PYTHON) tests/soak/soak.py $(BUILD)/bin $(SOAK_MINUTES)

levels:
	+@for level in $(LEVELS); do echo "== $$level"; FADELOOP_SIMD=$$level \
	    $(MAKE) test TESTS="reference physics fading profiles impairments delays convolver threads" || exit; done

arm64:
	@scripts/packages install build arm64
	@tests/arm64/run $(BUILD)

clean:
	rm -rf $(BUILD)
