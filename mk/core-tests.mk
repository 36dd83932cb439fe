# The bootloader's portable core, built for the host: the power-cut sweep, the differential tests and the fuzzers.
.PHONY: host-core spin-model sweep-core fuzz-c fuzz-c-briefly lint-host-core

HOST_FLAGS = $(C_WARNINGS) -g -Iout/boards -Iout/boards/hn70ap -Ifirmware/core -Itests/Firmware/host
MACHINE_SOURCES := $(wildcard firmware/core/*.c firmware/core/*/*.c) \
	$(addprefix tests/Firmware/host/,board_table.c cells.c machine.c power_good.c spi_chip.c weak_cells.c)
MACHINE_HEADERS := $(wildcard firmware/core/*.h firmware/core/*/*.h tests/Firmware/*/*.h) \
	firmware/core/base/messages.def out/boards/written
SANITIZED_OBJECTS := $(MACHINE_SOURCES:%.c=out/sanitized/%.o)
SANITIZE := -O2 -fsanitize=address,undefined -fno-sanitize-recover=all
C_FUZZERS := header journal frames
SWEEP_BUILDS := default table encrypting
FUZZ_SECONDS ?= 600
SWEEP_CASES ?= 1000000

CHECKS += host-core spin-model fuzz-c-briefly
LINTS += lint-host-core
SWEEPS += sweep-core
FUZZERS += fuzz-c

host-core: out/host/libmachine.so $(SWEEP_BUILDS:%=out/host/%/libsweep.so) out/sanitized/parse-headers

SWEEP_LINK := -shared -Wl,-Bsymbolic,--wrap=sha256_update,--wrap=crc32_update,--wrap=p256_verify \
	-l:libcrypto.so.3 -l:libz.so.1

# A build of the core for the sweep: its name and its flags. The tests link planted bugs with the same arguments.
define host-build
out/host/$1/%.o: %.c $(MACHINE_HEADERS) | build-packages
	@mkdir -p $$(@D)
	@$(CC) $$(HOST_FLAGS) $2 -O2 -fPIC -fno-semantic-interposition -c -o $$@ $$<

out/host/$1/libsweep.so: $(patsubst %.c,out/host/$1/%.o,$(MACHINE_SOURCES) tests/Firmware/host/quick_crypto.c)
	@$(CC) -o $$@ $$^ $(SWEEP_LINK)
	@printf '%s\n' $$(HOST_FLAGS) $2 -fPIC $$^ $(SWEEP_LINK) > $$(@D)/link.txt
endef

$(eval $(call host-build,default,))
$(eval $(call host-build,table,-DWITH_BOARD_TABLE=1))
$(eval $(call host-build,encrypting,-DWITH_BOARD_TABLE=1 -DWITH_ENCRYPTION=1))

out/host/libmachine.so: $(MACHINE_SOURCES:%.c=out/host/default/%.o)
	@$(CC) -shared -Wl,-Bsymbolic -o $@ $^

# The model checker runs these sources as they are, over the chips of tests/Firmware/spin.
DECISION_SOURCES := $(addprefix firmware/core/,boot.c base/since_reset.c chips/supply.c \
	state/journal.c update/install.c update/integrity.c update/partial.c update/trial.c)
SPIN_FLAGS = $(HOST_FLAGS) -O2 -DMOST_COUNTED_ATTEMPTS=6U
SPIN_PARTS := $(patsubst %.c,out/spin/%.o,$(DECISION_SOURCES) $(wildcard tests/Firmware/spin/*.c) \
	tests/Firmware/host/board_table.c) out/spin/pan.o

spin-model: out/spin/link.txt

out/spin/%.o: %.c $(MACHINE_HEADERS) | build-packages
	@mkdir -p $(@D)
	@$(CC) $(SPIN_FLAGS) -c -o $@ $<

out/spin/pan.o: tests/Firmware/spin/board.pml tests/Firmware/spin/life.h | build-packages
	@mk/need-packages spin
	@mkdir -p $(@D)
	@cd $(@D) && spin -a $(abspath $<)
	@$(CC) -w -O1 -DSAFETY -DNOREDUCE -Itests/Firmware/spin -c -o $@ $(@D)/pan.c

out/spin/link.txt: $(SPIN_PARTS) mk/core-tests.mk
	@printf '%s\n' $(SPIN_FLAGS) $(SPIN_PARTS) > $@

# Coverage of the hashes' inner loops would cost most of a fuzzer's time and guide it nowhere.
out/sanitized/%.o: %.c $(MACHINE_HEADERS) | sanitizer-packages
	@mkdir -p $(@D)
	@clang $(HOST_FLAGS) $(SANITIZE) $(if $(filter sha256.c crc32.c bytes.c cells.c,$(<F)),,-fsanitize=fuzzer-no-link) -c -o $@ $<

# Without -no-pie, this sanitizer runtime crashes at random on kernels with wide address randomisation.
out/sanitized/parse-headers: tests/Firmware/host/parse_headers.c $(SANITIZED_OBJECTS)
	@clang $(HOST_FLAGS) $(SANITIZE) -no-pie -o $@ $^

out/sanitized/fuzz-%: tests/Firmware/fuzz/%.c $(SANITIZED_OBJECTS)
	@clang $(HOST_FLAGS) $(SANITIZE) -no-pie -fsanitize=fuzzer -o $@ $^

RUN_FUZZER = $< -dict=tests/Firmware/fuzz/words.dict -artifact_prefix=$<- -verbosity=0

.PRECIOUS: out/sanitized/fuzz-%

fuzz-c: $(C_FUZZERS:%=fuzz-c-long-%)
fuzz-c-long-%: out/sanitized/fuzz-%
	@mkdir -p $<-corpus
	$(RUN_FUZZER) -max_total_time=$(FUZZ_SECONDS) -print_final_stats=1 $<-corpus

fuzz-c-briefly: $(C_FUZZERS:%=fuzz-c-short-%)
fuzz-c-short-%: out/sanitized/fuzz-%
	@$(RUN_FUZZER) -seed=1 -runs=2000 2>$<.log || { cat $<.log; exit 1; }

sweep-core: host-core assets
	HN70AP_SWEEP_CASES=$(SWEEP_CASES) dotnet test tests/Firmware -c Release --nologo \
		--filter Every_cut_leaves_whole_firmware --logger 'console;verbosity=detailed'

lint-host-core: out/boards/hn70ap/board_facts.h
	clang-format --dry-run --Werror tests/Firmware/*/*.[ch]
	clang-tidy --quiet tests/Firmware/*/*.c -- $(HOST_FLAGS)
