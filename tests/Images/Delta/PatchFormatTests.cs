using System.Security.Cryptography;
using Hn70ap.Images.Delta;

namespace Hn70ap.Images.Tests;

/// <summary>
/// Bootloaders in the field hold format 1 for good, so the decoder must never read a patch differently.
/// </summary>
public sealed class PatchFormatTests
{
    private const string FrozenPatch = """
        AS8b6pFFGYnF4n/z7DNHRgLfcxq1RLA+Kw5ZDCtvUDa/LHy9ixOE6mwEAa6KoEbiRdOTidr8IweHS5LU0UVLD15UVNItu28axLdE
        QeIU2FF6whSnMtTYh15z/ygYWXPwV+2IuA==
        """;

    [Fact]
    public void The_example_in_the_manual_expands_as_shown()
    {
        byte[] old = Example("base");
        byte[] patch = Example("patch");
        byte[] output = Example("output");
        var decoder = new SecondDecoder(patch);

        Assert.Equal(output, Patch.Expand(old, patch, output.Length));
        Assert.Equal(output, decoder.Expand(old, output.Length));
        Assert.NotEqual(0, decoder.MapSize);
    }

    [Fact]
    public void A_patch_of_the_first_release_still_expands()
    {
        (byte[] old, byte[] payload) = FrozenPair();
        byte[] patch = Convert.FromBase64String(FrozenPatch);
        var decoder = new SecondDecoder(patch);

        Assert.Equal(payload, Patch.Expand(old, patch, payload.Length));
        Assert.Equal(payload, decoder.Expand(old, payload.Length));
        Assert.DoesNotContain(0, decoder.StepCounts.Append(decoder.MapSize));
    }

    /// <summary>A better encoder may give other bytes. It then needs its own here, beside the frozen patch.</summary>
    [Fact]
    public void The_encoder_gives_the_same_bytes_on_every_machine()
    {
        (byte[] old, byte[] payload) = FrozenPair();

        Assert.Equal(Convert.FromBase64String(FrozenPatch), Patch.Create(old, payload, GeneratedFirmware.LinkedAt));
    }

    [Fact]
    public void Both_decoders_read_damaged_patches_alike()
    {
        byte[] old = FrozenPair().Old[..3001];
        int compared = 0;
        for (int seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            byte[] patch = Convert.FromBase64String(FrozenPatch);
            patch[random.Next(1, patch.Length / 2)] ^= (byte)random.Next(1, 256);
            var decoder = new SecondDecoder(patch);
            byte[] expected = decoder.Expand(old, 1500);
            if (!decoder.StartsWrappedAround)
            {
                Assert.Equal(expected, Patch.Expand(old, patch, 1500));
                compared += expected is null ? 0 : 1;
            }
        }

        Assert.InRange(compared, 100, 200);
    }

    [Theory]
    [InlineData(new byte[0])]
    [InlineData(new byte[] { 0 })]
    [InlineData(new byte[] { 2, 0xFF, 0xFF })]
    public void Another_format_is_refused(byte[] patch) => Assert.Null(Patch.Expand([], patch, 10));

    [Theory]
    [InlineData(AddressMap.Limit, true)]
    [InlineData(AddressMap.Limit + 1, false)]
    public void A_map_is_taken_up_to_its_limit(int entries, bool taken)
    {
        var map = new AddressMap(0, [.. Enumerable.Range(0, entries).Select(i => new MapEntry((uint)i, i))]);
        byte[] patch = new PatchWriter(0, [], [1, 2, 3]).Write(map, []);
        byte[] expected = taken ? [1, 2, 3] : null;

        Assert.Equal(expected, Patch.Expand([], patch, 3));
        Assert.Equal(expected, new SecondDecoder(patch).Expand([], 3));
    }

    /// <summary>A call followed by "movs r0, #0" reads as a word that points into RAM, and so do many others.</summary>
    [Fact]
    public void The_encoder_sees_the_base_as_the_decoder_does_where_calls_and_pointers_overlap()
    {
        int[] tops = [0xF000, 0xF800, 0xB800, 0x2000, 0x0800, 0];
        for (int seed = 0; seed < 50; seed++)
        {
            var random = new Random(seed);
            ushort Halfword() => (ushort)(tops[random.Next(tops.Length)] + random.Next(random.Next(2) == 0 ? 2 : 2048));
            byte[] old =
            [
                .. Enumerable.Range(0, 500).SelectMany(_ => BitConverter.GetBytes(Halfword())).SkipLast(seed),
            ];
            var starts = Enumerable.Range(0, 200).Select(_ => ((uint)Halfword() << 16) | Halfword()).Order();
            var map = new AddressMap(0, [.. starts.Select(start => new MapEntry(start, random.Next(-9999, 9999)))]);
            byte[] payload = [.. old[..^9], 1, 2, 3];

            var writer = new PatchWriter(old.Length, map.Translate(old), ThumbCall.MakeAbsolute(payload));

            Assert.Equal(payload, Patch.Expand(old, writer.Write(map, []), payload.Length));
        }
    }

    private static byte[] Example(string name) => Convert.FromHexString(string.Concat(SecondDecoder.Page
        .Where(line => line.StartsWith($"{name}:", StringComparison.Ordinal))
        .SelectMany(line => line.Split(' ').Skip(1))));

    /// <summary>Made from hashes alone, so that no compiler and no random generator has a say in it.</summary>
    private static (byte[] Old, byte[] New) FrozenPair()
    {
        byte[] text = "An edit, an edit, and an edit once more.\0\0\0\0"u8.ToArray();
        byte[] edited = FrozenProgram(text);
        return (FrozenProgram([]), [.. edited, .. edited[^700..^100], .. edited[40..300], 0x55]);
    }

    /// <summary>
    /// Blocks of a call, a pointer to code, one to RAM and noise, with an insertion after the hundredth.
    /// </summary>
    private static byte[] FrozenProgram(byte[] insertion)
    {
        const int BlockSize = 32;
        uint OffsetOf(int block) => (uint)((block * BlockSize) + (block >= 100 ? insertion.Length : 0));
        List<byte> program = [];
        for (int block = 0; block < 256; block++)
        {
            byte[] hash = SHA256.HashData([(byte)block]);
            program.AddRange(block == 100 ? insertion : []);
            uint call = ThumbCall.WithTarget(0xF800F000, OffsetOf(hash[0]) - OffsetOf(block) - 4);
            uint[] words = [call, GeneratedFirmware.LinkedAt + OffsetOf(hash[1]) + 1, 0x20000000 + OffsetOf(hash[2])];
            program.AddRange([.. words.SelectMany(BitConverter.GetBytes), .. hash[12..]]);
        }

        return [.. program];
    }
}
