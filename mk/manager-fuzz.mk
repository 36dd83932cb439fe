# Coverage-guided fuzzing of the manager's parsers: SharpFuzz instruments the assembly and AFL++ drives it.
# To replay a finding: dotnet out/managed/bin/Hn70ap.Fuzz/release/Hn70ap.Fuzz.dll run TARGET < FILE
MANAGER_FUZZERS := $(addprefix fuzz-manager-,header journal frames)
MANAGER_FUZZ_BUILD := out/managed/bin/Hn70ap.Fuzz/release
MANAGER_FUZZ := out/fuzz/manager

.PHONY: fuzz-manager manager-fuzzer $(MANAGER_FUZZERS)

FUZZERS += $(MANAGER_FUZZERS)

fuzz-manager: $(MANAGER_FUZZERS)

manager-fuzzer:
	@mk/need-packages afl++
	$(DOTNET_BUILD) tests/Fuzz/Hn70ap.Fuzz.csproj
	rm -rf $(MANAGER_FUZZ)/bin && mkdir -p $(MANAGER_FUZZ) && cp -r $(MANAGER_FUZZ_BUILD) $(MANAGER_FUZZ)/bin
	dotnet $(MANAGER_FUZZ_BUILD)/Hn70ap.Fuzz.dll instrument $(MANAGER_FUZZ)/bin/Hn70ap.Manager.dll

# A finding is an exception that SharpFuzz reports, never a core dump, so the machine needs no tuning.
$(MANAGER_FUZZERS): fuzz-manager-%: manager-fuzzer
	rm -rf $(MANAGER_FUZZ)/$*
	dotnet $(MANAGER_FUZZ_BUILD)/Hn70ap.Fuzz.dll seed $* $(MANAGER_FUZZ)/$*/seeds
	AFL_SKIP_BIN_CHECK=1 AFL_SKIP_CPUFREQ=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 \
	    afl-fuzz -i $(MANAGER_FUZZ)/$*/seeds -o $(MANAGER_FUZZ)/$* -t 20000 -G 4096 -V $(FUZZ_SECONDS) \
	    -- dotnet $(MANAGER_FUZZ)/bin/Hn70ap.Fuzz.dll run $* > $(MANAGER_FUZZ)/$*/log
	@grep -E '^(run_time|execs_done|edges_found|saved_crashes|saved_hangs)' $(MANAGER_FUZZ)/$*/default/fuzzer_stats
	@! find $(MANAGER_FUZZ)/$*/default/crashes $(MANAGER_FUZZ)/$*/default/hangs -name 'id*' | grep .
