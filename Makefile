# Each part keeps its rules in mk/ and adds to these lists:
#   ASSETS    files under out/assets, which ship beside the command
#   CHECKS    targets that `make test` runs besides the .NET tests
#   LINTS     targets that `make lint` runs
#   BENCHES   targets that `make bench` runs
#   SWEEPS    long power-cut sweeps, for `make sweep`
#   FUZZERS   long fuzzing runs, for `make fuzz`
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.PHONY: all assets cli solution demo test lint lint-dotnet bench sweep fuzz clean

SOLUTION := Hn70ap.slnx
DOTNET_BUILD := dotnet build -c Release -v quiet --nologo

include $(sort $(wildcard mk/*.mk))

all: cli

assets: $(ASSETS)

cli: assets
	$(DOTNET_BUILD) tools/Cli/Hn70ap.Cli.csproj
	@ln -sfn managed/bin/Hn70ap.Cli/release/hn70ap out/hn70ap

solution: cli
	$(DOTNET_BUILD) $(SOLUTION)

demo: cli
	out/hn70ap demo

test: test-packages solution $(CHECKS)
	dotnet test $(SOLUTION) -c Release --no-build --nologo

lint: test-packages lint-dotnet $(LINTS)

lint-dotnet: solution
	dotnet format $(SOLUTION) --verify-no-changes --no-restore

bench: $(BENCHES)

sweep: $(SWEEPS)

fuzz: $(FUZZERS)

clean:
	rm -rf out
