.PHONY: lint-firmware

ARM_CC := arm-none-eabi-gcc
ARM_OBJCOPY := arm-none-eabi-objcopy
C_WARNINGS := -std=c11 -Wall -Wextra -Wconversion -Werror
ARM_TARGET := -mcpu=cortex-m4 -mthumb -ffreestanding
ARM_FLAGS := $(C_WARNINGS) $(ARM_TARGET) -Os -g -nostdlib -ffunction-sections -fdata-sections \
	-fno-tree-loop-distribute-patterns -Wl,--gc-sections,--no-warn-rwx-segments
FIRMWARE_INCLUDES := -Ihn70ap-board -Ifirmware/core -Ifirmware/stm32f4 -Ifirmware/include

CORE_SOURCES := $(wildcard firmware/core/*.c firmware/core/*/*.c)
PORT_SOURCES := $(wildcard firmware/stm32f4/*.c)
FIRMWARE_HEADERS := $(wildcard firmware/*/*.h firmware/core/*/*.h hn70ap-board/*.h) mk/firmware.mk
EXAMPLES := hello-1.0 hello-1.1 confirm hang

ASSETS += $(addprefix out/assets/,bootloader.bin installer.bin app.ld hn70ap.h $(EXAMPLES:=.elf))
LINTS += lint-firmware

out/assets: | build-packages
	@mkdir -p $@

# Link-time optimisation would drop the library routines before the compiler has made its own calls to them.
out/memory.o: firmware/stm32f4/memory.c $(FIRMWARE_HEADERS) | out/assets build-packages
	@$(ARM_CC) $(ARM_FLAGS) $(FIRMWARE_INCLUDES) -c -o $@ $<

FIRMWARE_PARTS := $(filter-out %/memory.c,$(CORE_SOURCES) $(PORT_SOURCES)) out/memory.o
# Beyond -Os, each of these makes the bootloader smaller.
ARM_SMALL := -flto -fipa-pta -fno-function-sections -fno-partial-inlining -fno-move-loop-invariants -fno-tree-loop-im \
	-fno-schedule-insns2 -fno-tree-dominator-opts -fno-if-conversion -fno-tree-tail-merge \
	-fno-caller-saves -fno-tree-reassoc -fno-jump-tables --param=uninlined-function-insns=0 \
	-fno-guess-branch-probability -fno-tree-scev-cprop -freorder-blocks-algorithm=stc \
	--param=max-jump-thread-duplication-stmts=0
LINK_FIRMWARE = $(ARM_CC) $(ARM_FLAGS) $(ARM_SMALL) $(FIRMWARE_INCLUDES) -T $(filter %.ld,$^) -o $@ $(filter %.c %.S %.o,$^)

out/bootloader.elf: hn70ap-board/bootloader.ld $(wildcard firmware/bootloader/*.c) $(FIRMWARE_PARTS) $(FIRMWARE_HEADERS)
	@$(LINK_FIRMWARE)

out/installer.elf: hn70ap-board/installer.ld $(wildcard firmware/installer/*) $(FIRMWARE_PARTS) $(FIRMWARE_HEADERS)
	@$(LINK_FIRMWARE)

out/bootloader.bin out/installer.bin: out/%.bin: out/%.elf
	@$(ARM_OBJCOPY) -O binary $< $@
	@echo "$@: $$(wc -c < $@) bytes"

out/assets/bootloader.bin out/assets/installer.bin: out/assets/%: out/%
	@cp $< $@

out/assets/app.ld: hn70ap-board/app.ld | out/assets
	@cp $< $@

out/assets/hn70ap.h: firmware/include/hn70ap.h | out/assets
	@cp $< $@

EXAMPLE_PARTS := hn70ap-board/app.ld firmware/examples/example.c $(FIRMWARE_HEADERS)

out/assets/hello-1.%.elf: firmware/examples/hello.c $(EXAMPLE_PARTS) | out/assets build-packages
	@$(LINK_FIRMWARE) -DMINOR=$*

out/assets/confirm.elf out/assets/hang.elf: out/assets/%.elf: firmware/examples/%.c $(EXAMPLE_PARTS) | out/assets build-packages
	@$(LINK_FIRMWARE)

lint-firmware:
	clang-format --dry-run --Werror firmware/*/*.[ch] firmware/core/*/*.[ch] hn70ap-board/*.h
	clang-tidy --quiet firmware/*/*.c firmware/core/*/*.c -- $(C_WARNINGS) --target=arm-none-eabi $(ARM_TARGET) $(FIRMWARE_INCLUDES)
