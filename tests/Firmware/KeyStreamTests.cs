using System.Security.Cryptography;
using Hn70ap.Images;
using Hn70ap.Images.Delta;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

/// <summary>The SPI flash never gets two texts under one key stream, whatever it makes of a patch.</summary>
public sealed class KeyStreamTests : IDisposable
{
    private const int Page = 256;
    private const int NonceSize = 12;
    private const int TrailerSize = 16;
    private const int BeyondAnyText = int.MinValue;

    private static readonly SigningKey Key = SigningKey.Generate();
    private static readonly SweepTarget Target = SweepTarget.Default with { FleetKey = FleetKey.Generate() };
    private static readonly byte[] Payload = Payloads.Firmware(new Random(1), 4000, words: 1000, Target.Board);

    private readonly HostMachine _machine = new(Repository.PathOf("out/host/encrypting/libsweep.so"));

    public KeyStreamTests()
    {
        _machine.Become(Target.Board);
        Target.Bootloader().Provision(Key.Public).Bytes.CopyTo(_machine.Internal);
    }

    // The patch is smaller than a sector.
    private Span<byte> Expansion => _machine.External.Slice(ImageLayout.PayloadOffset + 4096, Payload.Length);

    [Theory]
    [InlineData(true, 20)]
    [InlineData(true, 1500)]
    [InlineData(true, -20)]
    [InlineData(false, 20)]
    [InlineData(false, -20)]
    public void A_patch_that_changes_at_any_moment_gives_no_other_text(bool isEncrypted, int changedByte)
    {
        byte[] image = Compressed(isEncrypted);
        int changedAt = changedByte + (changedByte < 0 ? image.Length : ImageLayout.PayloadOffset);
        _machine.Stage(image);
        _machine.Checkpoint();
        _machine.Boot();
        byte[][] rightPages = [.. Expansion.ToArray().Chunk(Page)];
        Assert.All(rightPages, page => Assert.Contains(page, value => value != 0xFF));

        bool hasChanged = true;
        for (int selections = 0; hasChanged; selections++)
        {
            _machine.Rewind();
            hasChanged = false;
            _machine.Intrude(
                () =>
                {
                    _machine.Touch(Memory.External, changedAt, 1)[0] ^= 0x40;
                    hasChanged = true;
                    return int.MaxValue;
                },
                selections);

            _machine.Boot();

            foreach ((byte[] found, byte[] right) in Expansion.ToArray().Chunk(Page).Zip(rightPages))
            {
                Assert.True(found.SequenceEqual(right) || found.All(value => value == 0xFF), $"at {selections}");
            }
        }
    }

    [Fact]
    public void The_trailer_of_a_patch_decides_the_key_stream_of_its_expansion()
    {
        byte[] image = Compressed(isEncrypted: true);
        _machine.Stage(image);

        _machine.Boot();

        byte[] key = _machine.Internal[0x50..0x70].ToArray();
        byte[] patchNonce = image[^TrailerSize..][..NonceSize];
        byte[] nonce = CipherTests.Apply(key, patchNonce, BeyondAnyText, SHA256.HashData(Payload)[..NonceSize]);
        Assert.Equal(Payload, CipherTests.Apply(key, nonce, 0, Expansion.ToArray()));
    }

    public void Dispose() => _machine.Dispose();

    private static byte[] Compressed(bool isEncrypted) => new ImageRecipe(Payload)
    {
        Patch = Patch.Create([], Payload, Target.Board.Memory.ApplicationStart),
        FleetKey = isEncrypted ? Target.FleetKey : null,
        Key = Key,
    }.Build();
}
