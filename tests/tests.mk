# Tests, linters and benchmarks. Included by scripts/build.mk. Every tests/*/test_*.c is a program of its own.

TESTS ?= *
TEST_SOURCES = $(wildcard $(foreach folder,papers link daemon unit fuzz,$(TESTS:%=tests/$(folder)/test_%.c)))
# These take very many frames through code that the other tests cover, so the sanitizers skip them.
STATISTICAL = tests/papers/% tests/link/test_reference.c tests/link/test_interval.c tests/link/test_reports.c \
              tests/unit/test_code_curves.c tests/daemon/test_tutorial.c tests/daemon/test_install.c
# These run the channel's, the HTTP server's and the resolver's threads.
THREADED = $(patsubst %,tests/daemon/test_%.c,control survival users lifecycle protocol channel_threads) \
           tests/unit/test_threads.c tests/unit/test_library.c
CHOSEN_ = $(TEST_SOURCES)
CHOSEN_1 = $(filter-out $(STATISTICAL),$(TEST_SOURCES))
CHOSEN_thread = $(filter $(THREADED),$(TEST_SOURCES))
TEST_PROGRAMS = $(patsubst %.c,$(BUILD)/%,$(CHOSEN_$(SANITIZE)))
SUPPORT = $(call objects,$(wildcard tests/support/*.c))
VENV = $(BUILD)/venv
C_FILES = $(shell find common proto tx channel rx api cli tests examples -name '*.[ch]' | sort)
PYTHON_ROOTS = api setup.py scripts tests docs examples
PYTHON_FILES = $(shell find $(PYTHON_ROOTS) -name '*.py' | sort)

.PHONY: test-programs test tools interop python wheel sionna lint format docs

$(BUILD)/obj/examples/%.o $(BUILD)/lint/examples/%.tidy: LANGUAGE += -Iapi
$(BUILD)/obj/tests/%.o: WARNINGS = -Wall -Wextra
$(call objects,$(wildcard tests/daemon/*.c tests/support/*.c) tests/unit/test_unpacker.c tests/unit/test_messages.c): $(SCHEMA).h

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $(filter %.o,$^) $(LIBRARY) $(LDLIBS) -lcmocka -o $@

# This test makes each of our allocations fail in turn.
$(BUILD)/tests/unit/test_library: LINK += -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign

test-programs: programs $(TEST_PROGRAMS)
	@:

test: test-programs
	@tests/run $(BUILD)/bin $(TEST_PROGRAMS)

# Debian's Python, with its numpy and GNU Radio, plus the few tools that Debian 12 lacks.
$(VENV)/installed: tests/requirements.txt
	@$(PYTHON) -m venv --system-site-packages $(VENV)
	@$(VENV)/bin/pip install --quiet --requirement $<
	@touch $@

PROMTOOL = $(BUILD)/prometheus/usr/bin/promtool
$(PROMTOOL):
	@scripts/packages unpack prometheus $(BUILD)/prometheus

tools: $(VENV)/installed $(PROMTOOL)

interop: $(PROGRAMS) tools
	@PATH="$(abspath $(dir $(PROMTOOL))):$$PATH" FADELOOP_BIN=$(abspath $(BUILD)/bin) \
	    $(VENV)/bin/python -m pytest -q -p no:cacheprovider tests/interop

# The package, as the checkout holds it, on this build.
IN_CHECKOUT = PYTHONPATH=$(abspath api/python) FADELOOP_PREFIX=$(abspath $(BUILD))

python: programs
	@$(IN_CHECKOUT) $(PYTHON) -m pytest -q -p no:cacheprovider tests/python

$(BUILD)/wheel-venv/installed: packaging/requirements.txt
	@$(PYTHON) -m venv $(@D)
	@$(@D)/bin/pip install --quiet --requirement $<
	@touch $@

wheel: programs $(BUILD)/wheel-venv/installed
	@packaging/wheel $(BUILD) $(BUILD)/wheel-venv

# Sionna brings PyTorch, which takes several gigabytes. SIONNA_PYTHON may name a Python that has it already.
SIONNA_PYTHON ?= $(BUILD)/sionna/bin/python
$(BUILD)/sionna/bin/python:
	@$(PYTHON) -m venv $(BUILD)/sionna
	@$(BUILD)/sionna/bin/pip install --quiet sionna-no-rt==2.2.0

sionna: programs $(SIONNA_PYTHON)
	@$(IN_CHECKOUT) $(SIONNA_PYTHON) tests/sionna/replay.py

include tests/bench/bench.mk tests/fuzz/fuzz.mk

# clang's own budget for one function is 225000 steps, which makes the linter several times slower.
ANALYZER_STEPS ?= 10000
# The two checks that are left out are other names of bugprone-reserved-identifier.
TIDY = clang-tidy --quiet --checks=-cert-dcl37-c,-cert-dcl51-cpp \
       $(addprefix --extra-arg=,-Xclang -analyzer-config -Xclang max-nodes=$(ANALYZER_STEPS))

$(BUILD)/lint/%.tidy: %.c $(BUILD)/obj/%.o .clang-tidy
	@mkdir -p $(@D)
	@$(TIDY) $< -- $(LANGUAGE) >$@ 2>&1 || { cat $@; exit 1; }

lint: $(patsubst %.c,$(BUILD)/lint/%.tidy,$(filter %.c,$(C_FILES))) $(VENV)/installed
	$(PYTHON) scripts/layers.py
	clang-format --dry-run --Werror $$(find common proto tx channel rx api cli tests examples -name '*.[ch]' -o -name '*.cpp')
	$(VENV)/bin/ruff check --quiet --no-cache $(PYTHON_ROOTS)
	$(VENV)/bin/ruff format --quiet --no-cache --check $(PYTHON_ROOTS)
	$(VENV)/bin/mypy --cache-dir $(BUILD)/mypy $(filter-out tests/interop/% tests/compose/% tests/python/%,$(PYTHON_FILES))

format: $(VENV)/installed
	@clang-format -i $(C_FILES) $(wildcard tests/bench/*.cpp)
	@$(VENV)/bin/ruff format --quiet --no-cache $(PYTHON_ROOTS)

docs: $(PROGRAMS)
	$(BUILD)/bin/fadeloop settings --markdown >docs/reference/settings.md
	$(PYTHON) docs/figures/channel.py $(BUILD)/bin/fadeloop-channel docs/figures/channel.png
