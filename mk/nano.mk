.PHONY: nano-checker check-nano-core

NANO_CHECKER := out/dotnet/bin/Hn70ap.NanoCheck/release
NANO_MSBUILD := dotnet msbuild -nologo -v:quiet -t:Build -p:NanoFrameworkProjectSystemPath="$(CURDIR)/mk/nanoframework/"
NANO_CHECK_BUILD := $(NANO_MSBUILD) -p:NanoOut="$(CURDIR)/out/nano/check" -p:NanoLibraries="$(CURDIR)/$(NANO_CHECKER)/corelibrary"

CHECKS += check-nano-core

# Building the checker also restores nanoFramework.CoreLibrary.
$(NANO_CHECKER)/Hn70ap.NanoCheck.dll: $(wildcard tests/NanoCheck/*.cs*)
	$(DOTNET_BUILD) tests/NanoCheck/Hn70ap.NanoCheck.csproj
	@touch $@

nano-checker: $(NANO_CHECKER)/Hn70ap.NanoCheck.dll

check-nano-core: nano-checker
	$(NANO_CHECK_BUILD) mk/nanoframework/Core.proj
	dotnet $(NANO_CHECKER)/Hn70ap.NanoCheck.dll out/nano/check/Core.dll
