.PHONY: test-formats-long

GREETERS := $(addprefix out/assets/greeter.,tbf hbf blit)
ASSETS += out/assets/kernel.elf $(GREETERS)

out/assets/kernel.elf: firmware/applications/kernel.c $(EXAMPLE_PARTS) | out/assets build-packages
	@$(LINK_FIRMWARE)

$(GREETERS): out/assets/greeter.%: firmware/applications/greeter-%.S firmware/applications/assemble | out/assets build-packages
	@ARM_CC=$(ARM_CC) ARM_OBJCOPY=$(ARM_OBJCOPY) firmware/applications/assemble $(if $(filter blit,$*),crc32,xor) $< $@

test-formats-long: cli
	FORMAT_CASES=50000 dotnet test tests/Formats/Hn70ap.Formats.Tests.csproj -c Release --nologo --filter PropertyTests
