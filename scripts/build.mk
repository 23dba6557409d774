# The rules behind the Makefile, which first sees to the packages that they need.

ifeq ($(origin CC),default)
CC = gcc
endif
PYTHON ?= /usr/bin/python3
CFLAGS ?= $(if $(SANITIZE),-O1 -g1,-O2 -g)
WARNINGS = -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wformat=2 -Wundef -Wvla -Wstrict-prototypes \
           -Wmissing-prototypes $(if $(IS_GCC),-Wdouble-promotion) -Wno-psabi $(if $(WERROR),-Werror)
# SANITIZE is 1, thread or fuzz.
SANITIZERS_1 = address,undefined
SANITIZERS_thread = thread
SANITIZERS_fuzz = address,undefined,fuzzer-no-link
SANITIZERS = $(if $(SANITIZE),-fsanitize=$(SANITIZERS_$(SANITIZE)) -fno-sanitize-recover=all -fno-omit-frame-pointer)
IS_GCC := $(if $(findstring clang,$(shell $(CC) --version)),,1)

LIBRARIES = libuv libprotobuf-c fftw3f lapacke openblas inih jansson liblbfgs libzmq libarchive libmd libmicrohttpd zlib \
            sndfile
INCLUDES := -I. -isystem $(BUILD)/proto $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(LIBRARIES)))
LANGUAGE = -std=c11 -D_GNU_SOURCE $(INCLUDES)
# Only the kernels fuse a multiply and an add, and only where they say so, so that results do not hang on the optimiser.
ARITHMETIC = -ffp-contract=off -fno-math-errno -ftree-vectorize $(if $(IS_GCC),-fcx-limited-range -fvect-cost-model=dynamic)
# One set of objects serves the programs and the shared library, which keeps only the functions that it reaches.
SHAREABLE = -fPIC -fvisibility=hidden -ffunction-sections -fdata-sections
COMPILE = $(CC) $(LANGUAGE) $(SHAREABLE) $(ARITHMETIC) $(WARNINGS) $(SANITIZERS) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) $(SANITIZERS) $(LDFLAGS) -Wl,--as-needed
LDLIBS := $(shell pkg-config --libs $(LIBRARIES)) -lcsv -ldl -lm -pthread

MAINS = cli/main.c tx/daemon/main.c rx/daemon/main.c channel/daemon/main.c
SOURCES := $(filter-out $(MAINS) cli/mpi/%,$(shell find common proto tx channel rx api cli -name '*.c' | sort))
ifeq ($(filter x86_64%,$(shell $(CC) -dumpmachine)),)
SOURCES := $(filter-out %level_avx2.c %level_avx512.c,$(SOURCES))
endif
SCHEMA = $(BUILD)/proto/fadeloop.pb-c
LIBRARY = $(BUILD)/libfadeloop.a
PROGRAMS = $(addprefix $(BUILD)/bin/,fadeloop fadeloop-tx fadeloop-rx fadeloop-channel)
# The number rises when a program that was built against the last release would no longer work.
SONAME = libfadeloop.so.0
SHARED = $(BUILD)/lib/$(SONAME)
objects = $(1:%.c=$(BUILD)/obj/%.o)

.PHONY: programs
.SECONDARY:
.DELETE_ON_ERROR:
programs: $(PROGRAMS) $(SHARED)
	@:

%level_avx2.o %level_avx2.tidy: LANGUAGE += -mavx2 -mfma -mpopcnt
%level_avx512.o %level_avx512.tidy: LANGUAGE += -mavx512f -mavx512dq -mavx512bw -mfma -mpopcnt
%level_plain.o: ARITHMETIC += -fno-tree-vectorize
%level_avx2.o %level_avx512.o %level_portable.o: ARITHMETIC += $(if $(SANITIZE),,$(if $(IS_GCC),-fpeel-loops))
# Where nearly all the time goes, ASan watches only the heap, so that vectors stay in registers.
ifeq ($(SANITIZE)$(IS_GCC),11)
HOTTEST = $(BUILD)/obj/common/dsp/kernels/%.o $(BUILD)/obj/common/codebook/crowding.o
$(HOTTEST): SANITIZERS = -fsanitize=address --param=asan-stack=0 -fno-sanitize-address-use-after-scope
$(HOTTEST): CFLAGS = -O2 -fpeel-loops -g1
endif
# A fuzzer learns nothing from the loops of the kernels and of names, and tracing them would take most of its time.
$(BUILD)/obj/common/dsp/kernels/%.o: SANITIZERS_fuzz = address
$(BUILD)/obj/common/base/text.o: SANITIZERS += $(if $(filter fuzz,$(SANITIZE)),-fno-sanitize-coverage=trace-cmp)

$(SCHEMA).c $(SCHEMA).h &: proto/fadeloop.proto
	@mkdir -p $(@D)
	@protoc-c --proto_path=proto --c_out=$(@D) $<

$(SCHEMA).o: $(SCHEMA).c
	@$(CC) $(LANGUAGE) $(SHAREABLE) $(CFLAGS) -c $< -o $@

# The schema's header is a system header to the compiler, so its users depend on it here.
$(call objects,$(MAINS) $(filter proto/% tx/daemon/% rx/daemon/% channel/daemon/%,$(SOURCES))): $(SCHEMA).h

# The assembler embeds these.
$(call objects,proto/control/routes.c): $(wildcard proto/control/dashboard/*)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(COMPILE) -c $< -o $@

$(LIBRARY): $(call objects,$(SOURCES)) $(SCHEMA).o
	@rm -f $@
	@$(AR) qcsT $@ $^

$(BUILD)/bin/fadeloop: $(call objects,cli/main.c)
$(BUILD)/bin/fadeloop-tx: $(call objects,tx/daemon/main.c)
$(BUILD)/bin/fadeloop-rx: $(call objects,rx/daemon/main.c)
$(BUILD)/bin/fadeloop-channel: $(call objects,channel/daemon/main.c)
$(PROGRAMS): $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $(filter %.o,$^) $(LIBRARY) $(LDLIBS) -o $@

$(SHARED): $(call objects,$(wildcard api/library/*.c)) $(LIBRARY) api/library/symbols.map
	@mkdir -p $(@D)
	@$(LINK) -shared -Wl,-soname,$(SONAME),--gc-sections,--version-script=api/library/symbols.map \
	    $(if $(SANITIZE),,-z defs) $(filter %.o,$^) $(LIBRARY) $(LDLIBS) -o $@
	@ln -sf $(SONAME) $(@D)/libfadeloop.so

# MPI is a module beside the program, built if Open MPI is installed. MPI=0 leaves it out.
MPI ?= $(shell pkg-config --exists ompi-c && echo 1)
MPI_MODULE = $(BUILD)/bin/fadeloop-mpi.so
$(BUILD)/obj/cli/mpi/%.o $(BUILD)/lint/cli/mpi/%.tidy: LANGUAGE += \
    $(patsubst -I%,-isystem %,$(shell pkg-config --cflags ompi-c))
$(BUILD)/obj/cli/mpi/%.o: SHAREABLE = -fPIC
$(MPI_MODULE): $(call objects,cli/mpi/transport.c)
	@mkdir -p $(@D)
	@$(LINK) -shared $^ $(shell pkg-config --libs ompi-c) -o $@

.PHONY: without-mpi
without-mpi:
	@rm -f $(MPI_MODULE)
programs: $(if $(filter 1,$(MPI)),$(MPI_MODULE),without-mpi)

# The image is built without the tests.
-include tests/tests.mk

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
