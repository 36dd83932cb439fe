.PHONY: bench-fleet fleet-picture sweep-fleet test-s3

BENCHES += bench-fleet
SWEEPS += sweep-fleet

CATCH_UP_SEEDS ?= 300

sweep-fleet: assets
	CATCH_UP_SEEDS=$(CATCH_UP_SEEDS) dotnet test tests/Fleet -c Release --nologo --filter CatchUpPropertyTests

bench-fleet: benchmarks-program
	@mk/need-packages nginx-light
	$(BENCHMARKS) fleet

# Draws the manual's picture again, after a change to the page.
fleet-picture: benchmarks-program
	@mk/need-packages chromium
	$(BENCHMARKS) fleet picture docs/fleet-page.png

# Debian has no S3 server, so SeaweedFS comes from conda-forge. Set SEAWEEDFS to use one that you have.
SEAWEEDFS ?= out/seaweedfs/bin/weed

out/seaweedfs/bin/weed:
	@command -v micromamba >/dev/null || { echo "Install micromamba, or name SeaweedFS's weed in SEAWEEDFS." >&2; exit 1; }
	micromamba create --yes --quiet --prefix "$(CURDIR)/out/seaweedfs" --override-channels -c conda-forge seaweedfs

test-s3: cli $(SEAWEEDFS)
	HN70AP_SEAWEEDFS="$(abspath $(SEAWEEDFS))" dotnet test tests/Fleet -c Release --nologo --filter S3Tests
