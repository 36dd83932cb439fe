using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Hn70ap.Common;
using Hn70ap.Formats.Tock;
using static Hn70ap.Formats.Tests.ElfBuilder;

namespace Hn70ap.Formats.Tests;

/// <summary>
/// Whatever convert writes passes verify, and reads back as it was asked for. A failure names its seed.
/// </summary>
public sealed class ConvertPropertyTests : IDisposable
{
    private static readonly int Cases =
        int.Parse(Environment.GetEnvironmentVariable("FORMAT_CASES") ?? "600", CultureInfo.InvariantCulture) / 4;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_tbf_reads_back() => ForEachSeed(random =>
    {
        var request = new TockRequest(random);
        var program = new TockProgram(random, random.GetItems([Arm, RiscV, X86], 1)[0]);
        request.Check(request.Kit.Convert("tbf", program.Elf, [.. request.Flags]), program);
    });

    [Fact]
    public void A_tab_reads_back() => ForEachSeed(random =>
    {
        var request = new TockRequest(random);
        (string Name, TockProgram Program)[] builds =
            [("cortex-m0", new(random, Arm)), ("cortex-m4", new(random, Arm)), ("rv32imc", new(random, RiscV))];
        builds = builds[random.Next(3)..];
        byte[] tab = request.Kit.Convert(
            "tab",
            [.. builds.Select(b => ($"{b.Name}.elf", b.Program.Elf))],
            [.. request.Flags, "--supported-boards a,b"]);

        JsonNode report = Kit.Report(tab);
        Assert.True((bool)report["valid"]);
        Assert.Equal(
            (request.Kit.Name, "a,b"), ((string)report["name"], (string)report["metadata"]["only-for-boards"]));
        Same(builds.Select(build => build.Name), report["architectures"]);
        Assert.All(builds, build => request.Check(new Tab(tab).BuildsFor(build.Name).Single().Content, build.Program));
    });

    [Fact]
    public void A_component_reads_back_and_moves() => ForEachSeed(random =>
    {
        const uint Flash = 0x08000000;
        const uint Ram = 0x20000000;
        const uint NewFlash = 0x0804FFF4;
        const uint NewRam = 0x2000FFF0;
        uint[] pairs = Some(random, 6, () => (random.Next(2) == 0 ? Flash : Ram) + (uint)random.Next(4));
        uint[] words =
        [
            Flash + 1,
            .. Some(random, 9, () => (random.Next(2) == 0 ? Flash : Ram) + (uint)random.Next(4)),
        ];

        // All pairs name the same two symbols, and their halves are shuffled, so only the registers tell the partners.
        (uint Type, int Pair)[] moves = [.. pairs.SelectMany((_, pair) => new[] { (Movw, pair), (Movt, pair) })];
        random.Shuffle(moves);
        byte[] Text(Func<uint, uint> place) =>
            [0, 0xBF, .. moves.SelectMany(m => Move(m.Type, m.Pair, place(pairs[m.Pair]))), 0, 0xBF];
        ElfBuilder elf = new ElfBuilder(Flash + 1).Add(".text", Code, Flash, Text(value => value))
            .Add(".data", Data, Ram, Kit.Words(words)).Reserve(".bss", Ram + (4 * (uint)words.Length), 16)
            .Symbol("8", Flash).Symbol("20", Ram);
        moves.Index().ToList().ForEach(
            m => elf.Relocate(".text", Flash + 2 + (4 * (uint)m.Index), m.Item.Type, $"{pairs[m.Item.Pair] >> 24:X}"));
        words.Index()
            .ToList()
            .ForEach(w => elf.Relocate(".data", Ram + (4 * (uint)w.Index), Abs32, $"{w.Item >> 24:X}"));

        int id = random.Next(1, 1023);
        uint version = Word(random);
        int priority = random.Next(256);
        bool starts = random.Next(2) == 0;
        var regions = Some(random, 4, () => new { @base = Word(random), size = Word(random), attributes = 9 });
        var interrupts = Some(random, 4, () => new { irq = random.Next(240), mask = 1u << random.Next(32) });
        var needs = Some(
            random, 4, () => new { component_id = random.Next(1, 99), min_version = random.Next(9), max_version = 9 });
        string manifest = Save("Component.toml", string.Concat(
        [
            $"[component]\nid = {id}\nversion = {version}\npriority = {priority}\nmin_ram = 256\n",
            starts ? "flags = ['START_AT_BOOT']\n" : "flags = []\n",
            .. regions.Select(r =>
                $"[[regions]]\nbase_address = '0x{r.@base:x}'\nsize = {r.size}\nattributes = ['READ', 'DEVICE']\n"),
            .. interrupts.Select(i => $"[[interrupts]]\nirq = {i.irq}\nnotification_mask = '0x{i.mask:X8}'\n"),
            .. needs.Select(n =>
                $"[[dependencies]]\ncomponent_id = {n.component_id}\nmin_version = {n.min_version}\nmax_version = 9\n"),
        ]));
        string kind = random.Next(2) == 0 ? "hbf" : "cbf";
        string checksum = random.Next(2) == 0 ? "xor" : "crc32";
        var kit = new Kit { Flags = { ["--ram"] = $"{NewRam}" } };
        byte[] hbf = kit.Convert(kind, elf.Build(), $"--manifest {manifest}", $"--checksum {checksum}");

        JsonNode report = Kit.Report(hbf);
        uint payload = (uint)report["payload_offset"];
        Covers(report, new
        {
            valid = true,
            magic = kind.ToUpperInvariant(),
            checksum_kind = checksum,
            component_id = id,
            component_version = version,
            priority,
            start_at_boot = starts,
            min_ram = 256,
            entry_offset = payload + 1,
            bss_size = 16,
            regions,
            interrupts,
            dependencies = needs,
        });
        uint Moved(uint value) => value >= Ram ? value - Ram + NewRam : value - Flash + NewFlash + payload;
        Assert.Equal(
            [.. Text(Moved), .. Kit.Words([.. words.Select(Moved)])], kit.Relocate(hbf, NewFlash)[(int)payload..^4]);
    });

    [Fact]
    public void A_game_reads_back_and_moves() => ForEachSeed(random =>
    {
        const uint Flash = 0x90000000;
        const uint Ram = 0x24000000;
        const uint Offset = 0x30000;
        uint Address() => random.Next(2) == 0 ? Flash + 29 : Ram;
        uint[] got = [Address(), .. Some(random, 9, Address)];
        uint[] data = [Address(), .. Some(random, 9, Address)];
        uint dataAt = Flash + 32 + (4 * (uint)got.Length);
        byte[] start =
        [
            .. "BLIT"u8,
            .. Kit.Words(Flash + 29, Flash + 29, Flash + 29, dataAt + (4 * (uint)data.Length), 1, 0x20000, 0),
        ];
        ElfBuilder elf = new ElfBuilder(Flash + 29)
            .Add(".text", Code, Flash, start)
            .Add(".got", Data, Flash + 32, Kit.Words(got))
            .Add(".data", Data, Ram, Kit.Words(data), dataAt).Symbol("90", Flash + 29).Symbol("24", Ram)
            .Relocate(".text", Flash + 4, Abs32, "90");
        data.Index()
            .ToList()
            .ForEach(w => elf.Relocate(".data", Ram + (4 * (uint)w.Index), Abs32, $"{w.Item >> 24:X}"));

        string Ascii(int max) => string.Concat(Some(random, max + 1, () => (char)random.Next(32, 127)));
        var text = new
        {
            name = Ascii(24),
            description = Ascii(128),
            version = Ascii(16),
            author = Ascii(16),
            category = Ascii(16),
            url = Ascii(128),
            filetypes = Some(random, 4, () => $"x{random.Next(1000)}"),
        };
        byte[] icon = Pixels(random, 8 * 8);
        byte[] splash = Pixels(random, 128 * 96);
        _scratch.Write("i.png", PngBuilder.FromRgba(8, icon));
        _scratch.Write("s.png", PngBuilder.FromRgba(128, splash));
        IEnumerable<string> lines = JsonSerializer.SerializeToNode(text).AsObject()
            .Select(field => $"{(field.Key == "name" ? "title" : field.Key)}: {field.Value.ToJsonString()}\n");
        string manifest = Save("metadata.yml", $"{string.Concat(lines)}icon:\n  file: i.png\nsplash:\n  file: s.png\n");
        var kit = new Kit();
        byte[] game = kit.Convert("blit", elf.Build(), $"--manifest {manifest}");

        JsonNode report = Kit.Report(game);
        Assert.True((bool)report["valid"]);
        Assert.Empty(kit.Warnings);
        Covers(report, text);
        Assert.Equal(
            (Kit.Sha256(icon), Kit.Sha256(splash)),
            ((string)report["icon"]["rgba_sha256"], (string)report["splash"]["rgba_sha256"]));
        byte[] moved =
        [
            .. start,
            .. Kit.Words([.. got.Concat(data).Select(word => word >= Flash ? word + Offset : word)]),
        ];
        Assert.Equal(moved, kit.Relocate(game, Flash + Offset)[..moved.Length]);
    });

    [Theory]
    [InlineData("tab", "tbf", "")]
    [InlineData("hbf", "hbf", "greeter.toml")]
    [InlineData("blit", "blit", "")]
    public void A_damaged_elf_gives_a_valid_file_or_a_refusal(string kind, string greeter, string manifest)
    {
        byte[] original = Assets.Read($"greeter-{greeter}.elf");
        int tables = (int)BitConverter.ToUInt32(original, 32);
        string[] flags = manifest == "" ? [] : [$"--manifest {Assets.PathOf(manifest)}"];
        HashSet<bool> outcomes = [];
        ForEachSeed(random =>
        {
            for (int attempt = 0; attempt < 6; attempt++)
            {
                int at = random.GetItems(
                    [random.Next(4, 300), random.Next(tables, original.Length - 4), random.Next(tables)], 1)[0];
                uint patch = random.GetItems<uint>(
                    [0, 1, 0x7FFFFFFF, 0x80000000, uint.MaxValue, (uint)random.Next(300), Word(random)], 1)[0];
                try
                {
                    Assert.True(Kit.Inspect(
                        new Kit().Convert(kind, Kit.Patched(original, at & ~3, Kit.Words(patch)), flags)).Valid);
                    outcomes.Add(true);
                }
                catch (RefusalException)
                {
                    outcomes.Add(false);
                }
            }
        });
        Assert.Equal(2, outcomes.Count);
    }

    private static void ForEachSeed(Action<Random> property)
    {
        for (int seed = 0; seed < Cases; seed++)
        {
            try
            {
                property(new Random(seed));
            }
            catch (Exception e)
            {
                throw new InvalidOperationException($"The property fails for the seed {seed}.", e);
            }
        }
    }

    private static uint Word(Random random) => (uint)random.NextInt64(1L << 32);

    private static T[] Some<T>(Random random, int limit, Func<T> make) =>
        [.. Enumerable.Range(0, random.Next(limit)).Select(_ => make())];

    private static byte[] Pixels(Random random, int count)
    {
        uint[] palette = [.. Enumerable.Range(0, 1 << random.Next(9)).Select(_ => Word(random) | 0x01000000)];
        int longestRun = random.GetItems([1, 6, 700], 1)[0];
        IEnumerable<uint> runs = Enumerable.Range(0, count)
            .SelectMany(_ => Enumerable.Repeat(palette[random.Next(palette.Length)], random.Next(longestRun) + 1));
        return Kit.Words([.. runs.Take(count)]);
    }

    private static void Same(object expected, JsonNode actual) =>
        Assert.Equal(JsonSerializer.Serialize(expected), actual?.ToJsonString() ?? "null");

    private static void Covers(JsonNode report, object expected) =>
        Assert.All(JsonSerializer.SerializeToNode(expected).AsObject(), field => Same(field.Value, report[field.Key]));

    private string Save(string name, string text) => _scratch.Write(name, Encoding.UTF8.GetBytes(text));

    private sealed class TockProgram
    {
        public TockProgram(Random random, int machine)
        {
            Machine = machine;
            FixedFlash = random.Next(2) == 0 ? null : 0x40400 + (4 * (uint)random.Next(128));
            FixedRam = FixedFlash is null ? null : 0x20004000;
            uint flash = FixedFlash ?? 0x80000000;
            byte[] text = [.. Enumerable.Range(0, 4 * random.Next(2, 700)).Select(_ => (byte)random.Next(64, 128))];
            byte[] data = Kit.Words(flash + 4, 7);
            EntryOffset = (uint)random.Next(text.Length) | 1;
            Elf = new ElfBuilder(flash + EntryOffset, machine).Add(".text", Code, flash, text)
                .Add(".data", Data, FixedRam ?? 0, data, flash + (uint)text.Length)
                .Symbol("_sram_origin", FixedRam ?? 0)
                .Symbol("text", flash).Relocate(".data", FixedRam ?? 0, Abs32, "text").Build();
            Binary = [.. text, .. data, .. Kit.Words(8, FixedRam ?? 0, (2 << 8) | Abs32)];
        }

        public int Machine { get; }

        public uint? FixedFlash { get; }

        public uint? FixedRam { get; }

        public uint EntryOffset { get; }

        public byte[] Elf { get; }

        public byte[] Binary { get; }
    }

    /// <summary>Random flags, and the fields of the report that they should give.</summary>
    private sealed class TockRequest
    {
        private readonly Dictionary<string, object> _expected = new() { ["valid"] = true };
        private readonly Random _random;
        private readonly int _footerSize;

        public TockRequest(Random random)
        {
            _random = random;
            Kit.Name = "a" + random.GetString("ab \"\\é\n語", random.Next(20));
            _expected["name"] = Kit.Name;
            AsymmetricAlgorithm[] keys =
            [
                TestKeys.Ec, TestKeys.OtherEc, TestKeys.Rsa2048, TestKeys.Rsa3072, TestKeys.Rsa4096,
            ];
            HashAlgorithmName[] hashes = [HashAlgorithmName.SHA256, HashAlgorithmName.SHA384, HashAlgorithmName.SHA512];
            Kit.Credentials = TestKeys.SignedBy([.. keys.Where(_ => random.Next(8) == 0)]) with
            {
                Hashes = [.. hashes.Where(_ => random.Next(4) == 0)],
            };

            uint version = Word(random);
            uint id = Word(random);
            int stack = 8 * random.Next(999);
            int[] kernel = [random.Next(65536), random.Next(65536)];
            uint driver = Word(random);
            int command = random.Next(1000);
            var storage = new
            {
                write_id = Word(random),
                read_ids = new[] { Word(random), 2u },
                modify_ids = new[] { Word(random) },
            };
            var permission = new
            {
                driver_number = driver,
                offset = command / 64,
                allowed_commands = 1 | (1ul << (command % 64)),
            };
            Maybe("app_version", version, 0, $"--app-version {version}");
            Maybe("short_id", id, null, $"--short-id 0x{id:X}");
            Maybe("kernel_version", kernel, null, $"--kernel-version {kernel[0]}.{kernel[1]}");
            Maybe("enabled", false, true, "--disable");
            Maybe("sticky", true, false, "--sticky");
            Maybe("minimum_ram_size", 8 + stack + 12 + 1024, 8 + 4096, $"--stack {stack}", "--app-heap 10");
            Maybe(
                "permissions",
                new[] { permission },
                null,
                $"--permissions {driver},{command} {driver},{command / 64 * 64}");
            Maybe(
                "storage",
                storage,
                null,
                $"--write-id {storage.write_id}",
                $"--read-ids {storage.read_ids[0]},2",
                $"--modify-ids {storage.modify_ids[0]}");
            _footerSize = random.GetItems([0, 0, 1, 3000, 70_000], 1)[0];
            Flags.AddRange(_footerSize == 0 ? [] : [$"--minimum-footer-size {_footerSize}"]);
        }

        public Kit Kit { get; } = new();

        public List<string> Flags { get; } = [];

        public void Check(byte[] tbf, TockProgram program)
        {
            JsonNode report = Kit.Report(tbf);
            int start = (int)report["binary_start_offset"];
            Covers(report, _expected);
            Covers(report, new
            {
                fixed_flash = program.FixedFlash,
                fixed_ram = program.FixedRam,
                entry_offset = start + program.EntryOffset,
            });
            Assert.Equal(program.Binary, tbf[start..(start + program.Binary.Length)]);
            Assert.Equal(0, (program.FixedFlash - start) % 256 ?? 0);
            Assert.True(tbf.Length - start - program.Binary.Length >= _footerSize);
            Assert.True(program.Machine == Arm
                ? int.IsPow2(tbf.Length)
                : tbf.Length % (program.Machine == X86 ? 4096 : 4) == 0);
            Assert.Equal(
                1 + Kit.Credentials.Hashes.Count + Kit.Credentials.Keys.Count, report["checks"].AsArray().Count);
            Assert.All(Kit.Credentials.Keys, key => Assert.True(TestKeys.Verifies(tbf, key.Key)));
        }

        private void Maybe(string field, object asked, object otherwise, params string[] flags)
        {
            bool asks = _random.Next(2) == 0;
            _expected[field] = asks ? asked : otherwise;
            Flags.AddRange(asks ? flags : []);
        }
    }
}
