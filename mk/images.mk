.PHONY: bench-pack
BENCHES += bench-pack

bench-pack: cli
	@mk/need-packages time srecord
	@tests/Images/bench-pack out/hn70ap
