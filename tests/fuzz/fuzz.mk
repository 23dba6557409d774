# The fuzzers, and the tests that use their targets. Included by tests/tests.mk.

FUZZ_TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/targets/*.c)))
FUZZ_SECONDS ?= 600
FUZZ_SUPPORT = $(call objects,$(addprefix tests/fuzz/,fuzz.c line.c links.c recordings.c) $(wildcard tests/fuzz/targets/*.c))

$(call objects,$(wildcard tests/fuzz/*.c tests/fuzz/targets/*.c)): $(SCHEMA).h
$(BUILD)/tests/fuzz/test_corpus $(BUILD)/tests/unit/test_formats: $(FUZZ_SUPPORT)

$(BUILD)/fuzzer: LDFLAGS += -fsanitize=fuzzer
$(BUILD)/fuzzer: $(call objects,tests/fuzz/libfuzzer.c)
$(BUILD)/record: $(call objects,tests/fuzz/record.c)
$(BUILD)/fuzzer $(BUILD)/record: $(FUZZ_SUPPORT) $(LIBRARY)
	@$(LINK) $(filter %.o,$^) $(LIBRARY) $(LDLIBS) -o $@

.PHONY: fuzz $(FUZZ_TARGETS:%=fuzz-%)
fuzz: $(FUZZ_TARGETS:%=fuzz-%)
$(FUZZ_TARGETS:%=fuzz-%): fuzz-%: $(BUILD)/fuzzer $(BUILD)/record $(BUILD)/bin/fadeloop
	@tests/fuzz/run $(BUILD) $* $(FUZZ_SECONDS)
