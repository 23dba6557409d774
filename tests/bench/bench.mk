# The benchmark's programs. Included by tests/tests.mk.

.PHONY: bench

$(BUILD)/bench/%: tests/bench/%.cpp
	@mkdir -p $(@D)
	@$(CXX) -O3 -march=native $< -litpp -o $@

$(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $^ $(LDLIBS) -o $@

bench: $(PROGRAMS) $(BUILD)/bench/itpp_channel $(BUILD)/bench/channel
	@$(PYTHON) tests/bench/compare.py $(BUILD)
