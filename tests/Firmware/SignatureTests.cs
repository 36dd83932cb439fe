using System.Security.Cryptography;
using Hn70ap.Board;
using Hn70ap.Common;
using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

public class SignatureTests
{
    [Fact]
    public void The_verifier_agrees_with_dotnet_on_valid_and_altered_signatures()
    {
        var vectors = new SignatureVectors(1);
        AssertAgreement(Enumerable.Range(0, 1500)
            .Select(_ => vectors.Valid(vectors.Digest()))
            .SelectMany(valid => new[] { valid, vectors.Altered(valid) }));
    }

    [Fact]
    public void The_verifier_agrees_with_dotnet_at_the_edges()
    {
        var vectors = new SignatureVectors(2);
        AssertAgreement(SignatureVectors.EdgeDigests.Append(vectors.Digest())
            .SelectMany(vectors.Edges)
            .Concat(SignatureVectors.ChosenSums()));
    }

    [Fact]
    public void The_shipped_binary_installs_just_what_dotnet_calls_valid()
    {
        byte[] image = new ImageRecipe(Payloads.Firmware(new Random(3), 64)).Build();
        byte[] digest = SHA256.HashData(image.AsSpan(0, ImageLayout.HeaderSize));
        var vectors = new SignatureVectors(3);
        SignatureVector[] valid = [.. Enumerable.Range(0, 6).Select(_ => vectors.Valid(digest))];
        foreach (SignatureVector vector in vectors.Edges(digest)
            .Concat(valid)
            .Concat(valid.Select(v => vectors.Altered(v, keepDigest: true))))
        {
            byte[] bootloader = Assets.Read("bootloader.bin");
            bootloader[0x49] = 1;
            vector.Key.CopyTo(bootloader, 0x70);
            ((byte[])[.. "SIG1"u8, .. vector.Key[..4], .. vector.Signature]).CopyTo(image, ImageLayout.HeaderSize);
            using var machine = new Machine(
                new BoardMemory().Flash(BoardMemory.FlashAddress, bootloader).Stage(image), new Conditions());

            machine.Settle();

            Assert.Contains(
                vector.IsValid() ? "installed and verified" : "refused: wrong signature", machine.Serial.Text);
            Assert.Empty(machine.Violations);
        }
    }

    private static void AssertAgreement(IEnumerable<SignatureVector> vectors)
    {
        using var machine = new HostMachine();
        foreach (SignatureVector vector in vectors)
        {
            bool valid = vector.IsValid();
            Assert.Equal(
                (vector.Kind, vector.Kind.StartsWith("valid", StringComparison.Ordinal)), (vector.Kind, valid));
            Assert.Equal(
                (vector.Kind, valid),
                (vector.Kind, machine.VerifySignature(vector.Key, vector.Digest, vector.Signature)));
        }
    }
}
