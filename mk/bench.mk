# SPDX-License-Identifier: GPL-2.0-or-later
#
# make bench. Its programs are also built by make check, so that they keep up with lib/.

BENCH_SOURCES := $(wildcard tests/bench/*.c)
BENCH_PROGRAMS := $(BENCH_SOURCES:tests/bench/%.c=$(BUILD)/bench/%)

.PHONY: bench bench-programs
bench-programs: $(BENCH_PROGRAMS)

# BENCH='store bus' runs only those. BENCH=--page also puts the table in docs/benchmarks.md.
bench:
	@scripts/packages.sh install build vm bench
	@$(MAKE) --no-print-directory -j$(JOBS) programs bench-programs
	@BUILD=$(BUILD) tests/bench/run $(BENCH)

$(call objects,obj,$(BENCH_SOURCES)): | libraries

$(BENCH_PROGRAMS): $(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(BUILD)/obj/libsoe.a
	$(call say,LD)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(SOE_LDLIBS)
