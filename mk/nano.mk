.PHONY: nano-checker check-nano-core check-nano nano-tools nano-build nano test-nano bench-nano
.PHONY: studio-targets test-studio
.PHONY: nano-deployment nano-firmware firmware-tests test-firmware bench-firmware

NANO_CHECKER := out/managed/bin/Hn70ap.NanoCheck/release
NANO_MSBUILD := dotnet msbuild -nologo -v:quiet -t:Build -p:NanoFrameworkProjectSystemPath="$(CURDIR)/mk/nanoframework/"
NANO_LIBRARIES := mscorlib nanoFramework.Runtime.Events nanoFramework.Runtime.Native nanoFramework.System.Text \
	System.Threading System.IO.Streams System.Device.Gpio System.Device.Spi System.IO.Ports System.Net
NANO_TEST_LIBRARIES := nanoFramework.TestFramework nanoFramework.UnitTestLauncher

# The tests are checked apart, so that what they pass to the manager does not count against it.
nano_check = dotnet $(NANO_CHECKER)/Hn70ap.NanoCheck.dll $(foreach name,$(2),$(1)/$(name).dll)
nano_check_all = $(call nano_check,$(1),Hn70ap.Native Hn70ap.Manager UpdateManager Sample) \
	&& $(call nano_check,$(1),Hn70ap.Manager.NoSockets Hn70ap.W5500) \
	&& $(call nano_check,$(1),NFUnitTest StagingNative)

# Building the checker also restores nanoFramework.CoreLibrary.
$(NANO_CHECKER)/Hn70ap.NanoCheck.dll: $(wildcard tests/NanoCheck/*.cs*)
	$(DOTNET_BUILD) tests/NanoCheck/Hn70ap.NanoCheck.csproj
	@touch $@

nano-checker: $(NANO_CHECKER)/Hn70ap.NanoCheck.dll

# With the real mscorlib alone. The other libraries are not to be had everywhere, so declarations stand in for them.
CHECKS += check-nano-core check-nano
NANO_CHECK := out/nano/check
NANO_CHECK_BUILD := $(NANO_MSBUILD) -p:NanoOut="$(CURDIR)/$(NANO_CHECK)" -p:NanoLibraries="$(CURDIR)/$(NANO_CHECKER)/corelibrary"

check-nano-core: nano-checker
	@$(NANO_CHECK_BUILD) mk/nanoframework/Core.proj
	@$(call nano_check,$(NANO_CHECK),Core)

NANO_CHECK_DECLARED := $(NANO_CHECK_BUILD) -p:NanoDeclared="$(CURDIR)/$(NANO_CHECK)/Declarations.dll"

check-nano: nano-checker $(BUILD_STEPS)
	@$(NANO_CHECK_BUILD) tests/Nano/Declarations/Declarations.proj
	@for board in $(filter-out hn70ap,$(SHIPPED_BOARDS)); do \
		$(BUILD_STEP) manager $$board $(NANO_CHECK)/board \
		&& $(NANO_CHECK_DECLARED) -p:BoardFolder="$(CURDIR)/$(NANO_CHECK)/board" UpdateManager.nfproj \
		&& $(call nano_check,$(NANO_CHECK),UpdateManager) && rm $(NANO_CHECK)/UpdateManager.dll || exit 1; \
	done
	@$(NANO_CHECK_DECLARED) mk/nanoframework/All.proj
	@$(call nano_check_all,$(NANO_CHECK))

# With the real tools and libraries, named by NANOCLR, NANO_MDP and NANO_LIBS.
NANO_REAL := out/nano/real
NANO_BOARD := $(NANO_REAL)/board
NANO_BELOW_MANAGER := $(NANO_LIBRARIES:%="$(NANO_LIBS)/%.pe") $(NANO_REAL)/Hn70ap.Native.pe

NANO_VERSION = $(shell sed -n 's|.*<Version>\(.*\)</Version>|\1|p' Directory.Build.props)

# Each package, with the assemblies that it holds besides Hn70ap.Native.
NANO_PACKAGES := Hn70ap.Manager Hn70ap.Manager.NoSockets
NANO_IN_Hn70ap.Manager := Hn70ap.Manager
NANO_IN_Hn70ap.Manager.NoSockets := Hn70ap.Manager.NoSockets Hn70ap.W5500

test-nano bench-nano: NANO_RUNS := yes

nano-tools:
	@mk/nanoframework/need-tools $(if $(NANO_RUNS),-r "$(NANOCLR)") "$(NANO_MDP)" "$(NANO_LIBS)" \
		$(NANO_LIBRARIES) $(NANO_TEST_LIBRARIES)

# From scratch, because time stamps do not show that other libraries were named.
nano-build: nano-tools nano-checker $(BUILD_STEPS) cli
	@rm -rf $(NANO_REAL)
	@$(BUILD_STEP) manager "$(BOARD)" $(NANO_BOARD)
	@mk/nanoframework/need-tools "$(NANO_MDP)" "$(NANO_LIBS)" $$(cat $(NANO_BOARD)/libraries.txt)
	@$(NANO_MSBUILD) -warnAsError -p:HN70AP_COMMAND="$(CURDIR)/out/hn70ap" \
		-p:NanoOut="$(CURDIR)/$(NANO_REAL)" -p:NanoLibraries="$$(realpath "$(NANO_LIBS)")" \
		-p:NanoProcessor="$$(realpath "$(NANO_MDP)")" -p:BoardFolder="$(CURDIR)/$(NANO_BOARD)" mk/nanoframework/All.proj
	@cp -p "$(NANO_LIBS)"/*.dll $(NANO_REAL)
	@$(call nano_check_all,$(NANO_REAL))

nano-deployment: nano-build
	@rm -rf out/deployment && mkdir out/deployment
	@for name in $$(cat $(NANO_BOARD)/libraries.txt); do cp "$(NANO_LIBS)/$$name.pe" out/deployment; done
	@for name in $$(cat $(NANO_BOARD)/assemblies.txt) UpdateManager; do cp $(NANO_REAL)/$$name.pe out/deployment; done

nano-package-%: nano-build
	@mk/nanoframework/lay-out-package $(NANO_REAL) $(NANO_REAL)/package/$* "$(NANO_IN_$*)" $(ROUTINES_SOURCES)
	dotnet pack nf-app/*/$*.nuspec -o out -p built="$(CURDIR)/$(NANO_REAL)/package/$*" -p version=$(NANO_VERSION)

nano: nano-deployment $(NANO_PACKAGES:%=nano-package-%)

# The tests call private members, so they get a manager that is shrunk with them. Then all is trimmed.
test-nano: nano-deployment
	@out/hn70ap trim $(NANO_BELOW_MANAGER) $(NANO_REAL)/obj/Hn70ap.Manager.pe \
		$(NANO_TEST_LIBRARIES:%="$(NANO_LIBS)/%.pe") $(NANO_REAL)/NFUnitTest.pe --library -o $(NANO_REAL)/tests-shrunk
	@out/hn70ap trim $(NANO_REAL)/tests-shrunk -o $(NANO_REAL)/tests
	@timeout 900 "$(NANOCLR)" $(NANO_REAL)/tests/*.pe 2>&1 | mk/nanoframework/judge-tests tests/NFUnitTest tests/Portable
	@mk/nanoframework/try-trimming "$(NANOCLR)" "$(NANO_LIBS)" $(NANO_REAL)

# With the build targets of nanoFramework's extension for Visual Studio too, named by NANO_VS.
studio-targets:
	@test -e "$(NANO_VS)/NFProjectSystem.MDP.targets" || { echo "Missing: NANO_VS, the folder of nanoFramework's" \
		"NFProjectSystem.*.targets and their tasks. See docs/nanoframework.md." >&2; exit 1; }

test-studio: studio-targets nano released
	STUDIO_TARGETS="$$(realpath "$(NANO_VS)")" STUDIO_LIBRARIES="$$(realpath "$(NANO_LIBS)")" \
		STUDIO_PACKAGE="$(CURDIR)/out/Hn70ap.Manager.$(NANO_VERSION).nupkg" \
		dotnet test tests/Nano -c Release --nologo --filter StudioTests

bench-nano: nano-build
	@mk/need-packages valgrind
	@mk/nanoframework/count-staging $(NANO_REAL) "$(NANOCLR)" $(NANO_BELOW_MANAGER) $(NANO_REAL)/Hn70ap.Manager.pe

# With a nanoCLR for the board too, named by NANO_FIRMWARE. The whole-runtime update installs NANO_NEXT_FIRMWARE.
NANO_NEXT_FIRMWARE ?= $(NANO_FIRMWARE)
FIRMWARE_TESTS := out/managed/bin/Hn70ap.Runtime.Tests/release/Hn70ap.Runtime.Tests.dll
WITH_FIRMWARE = NANO_FIRMWARE="$$(realpath "$(NANO_FIRMWARE)")" NANO_MDP="$$(realpath "$(NANO_MDP)")" \
	NANO_NEXT_FIRMWARE="$$(realpath "$(NANO_NEXT_FIRMWARE)")" \
	HN70AP_BOARD="$$(realpath -eq "$(filter %.toml,$(BOARD))" || echo "$(BOARD)")"

nano-firmware:
	@test -e "$(NANO_FIRMWARE)" || { echo "Missing: NANO_FIRMWARE, a nanoCLR for the board as an ELF file or a package." \
		"See hn70ap-board/README.md and docs/nanoframework.md." >&2; exit 1; }

firmware-tests: nano-firmware nano-deployment server-packages cli
	$(DOTNET_BUILD) tests/Runtime/Hn70ap.Runtime.Tests.csproj

test-firmware: firmware-tests
	$(WITH_FIRMWARE) dotnet test $(FIRMWARE_TESTS) --nologo --logger 'console;verbosity=normal' \
		$(if $(ONLY),--filter '$(ONLY)')

bench-firmware: firmware-tests
	$(WITH_FIRMWARE) dotnet $(FIRMWARE_TESTS)
