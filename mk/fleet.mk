.PHONY: bench-fleet

BENCHES += bench-fleet

bench-fleet: cli
	@mk/need-packages nginx-light
	$(DOTNET_BUILD) tests/FleetBench/Hn70ap.Fleet.Bench.csproj
	dotnet out/managed/bin/Hn70ap.Fleet.Bench/release/Hn70ap.Fleet.Bench.dll
