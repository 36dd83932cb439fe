.PHONY: lint-firmware

ARM_CC := arm-none-eabi-gcc
ARM_OBJCOPY := arm-none-eabi-objcopy
C_WARNINGS := -std=c11 -Wall -Wextra -Wconversion -Werror
ARM_TARGET := -mcpu=cortex-m4 -mthumb -ffreestanding
ARM_FLAGS := $(C_WARNINGS) $(ARM_TARGET) -Os -g -nostdlib -ffunction-sections -fdata-sections \
	-fno-tree-loop-distribute-patterns -Wl,--gc-sections,--no-warn-rwx-segments
FIRMWARE_INCLUDES := -Ifirmware/core -Ifirmware/stm32f4 -Ifirmware/include -Iout/boards
# Beyond -Os, each of these makes the bootloader smaller.
ARM_SMALL = -flto -fipa-pta -fno-function-sections -fno-partial-inlining -fno-move-loop-invariants -fno-tree-loop-im \
	-fno-schedule-insns2 -fno-if-conversion -fno-tree-tail-merge \
	-fno-caller-saves -fno-tree-reassoc -fno-jump-tables --param=uninlined-function-insns=0 \
	-fno-guess-branch-probability -fno-tree-scev-cprop -freorder-blocks-algorithm=stc \
	--param=max-jump-thread-duplication-stmts=0
# These help GCC 14, and harm GCC 12.
ARM_SMALL += $(if $(filter 12.%,$(shell $(ARM_CC) -dumpversion 2>/dev/null)),,-fno-tree-forwprop -fno-ipa-vrp -fno-tree-dse -ftree-scev-cprop)
COMPILE_FIRMWARE = $(ARM_CC) $(ARM_FLAGS) $(FIRMWARE_INCLUDES)

MESSAGES := firmware/core/base/messages.def out/boards/packed_messages.h
SHARED_SOURCES := $(filter-out %/memory.c,$(wildcard firmware/core/*.c firmware/core/*/*.c firmware/stm32f4/*.c))
FIRMWARE_HEADERS := $(wildcard firmware/*/*.h firmware/core/*/*.h) $(MESSAGES) mk/firmware.mk
EXAMPLES := hello-1.0.elf hello-1.1.elf confirm.elf hang.elf
OTHER_BOARDS := $(filter-out hn70ap,$(SHIPPED_BOARDS))
BINARIES := $(foreach folder,. encrypting table table-otp table-encrypting,$(folder)/bootloader.bin $(folder)/installer.bin)

ASSETS += $(addprefix out/assets/,$(BINARIES:./%=%) app.ld hn70ap.h $(EXAMPLES))
ASSETS += $(foreach board,$(OTHER_BOARDS),$(addprefix out/assets/boards/$(board)/,$(EXAMPLES)))
LINTS += lint-firmware

out/assets: | build-packages
	@mkdir -p $@

facts-of = $(addprefix out/boards/$1/,board_facts.h app.ld ram.ld)

out/boards/written: $(BUILD_STEPS) firmware/core/base/messages.def
	@$(BUILD_STEP) PackedMessages $(MESSAGES)
	@$(BUILD_STEP) FirmwareFacts $(@D)
	@touch $@

out/boards/packed_messages.h $(foreach board,$(SHIPPED_BOARDS),$(call facts-of,$(board))): out/boards/written ;

# Link-time optimisation would drop the library routines before the compiler has made its own calls to them.
out/arm/memory.o: firmware/stm32f4/memory.c
out/arm/blank-table.o: firmware/table/table.c
out/arm/memory.o out/arm/blank-table.o: $(FIRMWARE_HEADERS) | build-packages
	@mkdir -p $(@D)
	@$(COMPILE_FIRMWARE) -c -o $@ $(filter %.c,$^)

# A build of the bootloader and its installer: its name, the folder for the results, its flags, and what else it needs.
define firmware-build
out/arm/$1.o: $(SHARED_SOURCES) $(FIRMWARE_HEADERS) $(filter %.h,$4) | build-packages
	@mkdir -p out/arm $2
	@$$(COMPILE_FIRMWARE) $$(ARM_SMALL) $3 -r -Wl,--no-gc-sections -o $$@ $(SHARED_SOURCES)

$2/bootloader.elf: $(wildcard firmware/bootloader/*)
$2/installer.elf: $(wildcard firmware/installer/*)
$2/bootloader.elf $2/installer.elf: $2/%.elf: out/arm/$1.o out/arm/memory.o $4
	@$$(COMPILE_FIRMWARE) $$(ARM_SMALL) $3 -L $(dir $(filter %/ram.ld,$4)) -T firmware/$$*/$$*.ld -o $$@ \
		$$(filter %.c %.S,$$^) $$(filter %.o,$$^)
endef

# The hn70ap's facts are folded into its two builds. The others read a table, and serve every other board.
FOLDED := -include out/boards/hn70ap/board_facts.h
TABLE := out/arm/blank-table.o firmware/table/ram.ld
# The last flag makes only those others smaller.
FROM_TABLE := -DWITH_BOARD_TABLE=1 -fno-strict-aliasing
# The fullest build needs these to fit.
TIGHTEST := -DWITH_CRC_TABLE=0 -flive-range-shrinkage -fno-tree-coalesce-vars
$(eval $(call firmware-build,default,out,$(FOLDED),$(call facts-of,hn70ap)))
$(eval $(call firmware-build,encrypting,out/encrypting,$(FOLDED) -DWITH_ENCRYPTION=1,$(call facts-of,hn70ap)))
$(eval $(call firmware-build,table,out/table,$(FROM_TABLE) -DUSES_OTP=0,$(TABLE)))
$(eval $(call firmware-build,table-otp,out/table-otp,$(FROM_TABLE) -DUSES_OTP=1,$(TABLE)))
$(eval $(call firmware-build,table-encrypting,out/table-encrypting, \
	$(FROM_TABLE) -DUSES_OTP=0 -DWITH_ENCRYPTION=1 $(TIGHTEST),$(TABLE)))

$(addprefix out/,$(BINARIES:./%=%)): %.bin: %.elf | $(BUILD_STEPS)
	@$(ARM_OBJCOPY) -O binary $< $@
	@$(if $(filter bootloader.bin,$(@F)),$(BUILD_STEP) stamp $< $@)
	@echo "$@: $$(wc -c < $@) bytes"

$(addprefix out/assets/,$(BINARIES:./%=%)): out/assets/%: out/%
	@install -D -m 644 $< $@

out/assets/app.ld: out/boards/hn70ap/app.ld | out/assets
	@cp $< $@

out/assets/hn70ap.h: firmware/include/hn70ap.h | out/assets
	@cp $< $@

EXAMPLE_PARTS := firmware/examples/example.c $(FIRMWARE_HEADERS)
LINK_EXAMPLE = $(COMPILE_FIRMWARE) $(ARM_SMALL) -include $(filter %/board_facts.h,$^) -T $(filter %/app.ld,$^) -o $@ \
	$(filter %.c,$^)

# The examples of a board, and their folder.
define examples-of
$2/hello-1.%.elf: firmware/examples/hello.c $(EXAMPLE_PARTS) $(call facts-of,$1) | build-packages
	@mkdir -p $2
	@$$(LINK_EXAMPLE) -DMINOR=$$*

$2/confirm.elf $2/hang.elf: $2/%.elf: firmware/examples/%.c $(EXAMPLE_PARTS) $(call facts-of,$1) | build-packages
	@mkdir -p $2
	@$$(LINK_EXAMPLE)
endef

$(eval $(call examples-of,hn70ap,out/assets))
$(foreach board,$(OTHER_BOARDS),$(eval $(call examples-of,$(board),out/assets/boards/$(board))))

TIDY_FIRMWARE := $(C_WARNINGS) --target=arm-none-eabi $(ARM_TARGET) $(FIRMWARE_INCLUDES)
FOR_ONE_BOARD := $(wildcard firmware/examples/*.c firmware/applications/*.c)

lint-firmware: out/boards/written
	clang-format --dry-run --Werror firmware/*/*.[ch] firmware/core/*/*.[ch]
	clang-tidy --quiet $(FOR_ONE_BOARD) -- $(TIDY_FIRMWARE) $(FOLDED)
	clang-tidy --quiet $(filter-out $(FOR_ONE_BOARD) firmware/table/%,$(wildcard firmware/*/*.c firmware/core/*/*.c)) -- \
		$(TIDY_FIRMWARE) $(FOLDED) -DWITH_ENCRYPTION=1
