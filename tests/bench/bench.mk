# The benchmark's programs. Included by tests/tests.mk. The manual's performance.md has the variables.

.PHONY: bench bench-programs

$(BUILD)/bench/%: tests/bench/%.cpp $(wildcard tests/bench/*.h)
	@mkdir -p $(@D)
	@$(CXX) -O3 -march=native $< -Wl,--as-needed -litpp -lfftw3f -o $@

$(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $^ $(LDLIBS) -o $@

bench-programs: programs $(patsubst tests/%,$(BUILD)/%,$(basename $(wildcard tests/bench/*.c tests/bench/*.cpp)))
	@:

bench: bench-programs $(if $(filter sionna,$(PARTS)),$(SIONNA_PYTHON))
	@$(PYTHON) tests/bench/bench.py $(BUILD) $(PARTS) --sionna-python $(SIONNA_PYTHON) \
	    $(if $(ROUNDS),--rounds $(ROUNDS)) $(if $(LENGTH),--length $(LENGTH)) \
	    $(if $(filter 1,$(UPDATE)),--update) $(if $(filter 1,$(EAGER)),--eager)
