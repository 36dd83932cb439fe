using System.Numerics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Hn70ap.Images;

/// <summary>The key derivation of RFC 7914, which the framework lacks.</summary>
/// <param name="Cost">N, a power of two.</param>
/// <param name="BlockSize">r.</param>
/// <param name="Parallelism">p.</param>
internal sealed record Scrypt(byte[] Salt, int Cost, int BlockSize, int Parallelism)
{
    /// <summary>Of memory, times the passes over it. OpenSSL's default is 16 MiB, and it allows 32.</summary>
    public const int MaxWork = 256 << 20;

    private const int SalsaWords = 16;

    // The words of each quarter round: four columns, then four rows.
    private static readonly (int A, int B, int C, int D)[] Quarters =
    [
        (0, 4, 8, 12), (5, 9, 13, 1), (10, 14, 2, 6), (15, 3, 7, 11),
        (0, 1, 2, 3), (5, 6, 7, 4), (10, 11, 8, 9), (15, 12, 13, 14),
    ];

    public bool IsWithinLimits => Cost > 1 && BitOperations.IsPow2(Cost) && BlockSize > 0 && Parallelism > 0 && 128.0 * Cost * BlockSize * Parallelism <= MaxWork;

    private int BlockWords => 2 * BlockSize * SalsaWords;

    public byte[] DeriveKey(string password, int length)
    {
        byte[] state = Rfc2898DeriveBytes.Pbkdf2(password, Salt, 1, HashAlgorithmName.SHA256, Parallelism * BlockWords * sizeof(uint));
        Span<uint> words = MemoryMarshal.Cast<byte, uint>(state.AsSpan());
        for (int lane = 0; lane < Parallelism; lane++)
        {
            MixThroughMemory(words.Slice(lane * BlockWords, BlockWords));
        }

        return Rfc2898DeriveBytes.Pbkdf2(password, state, 1, HashAlgorithmName.SHA256, length);
    }

    private void MixThroughMemory(Span<uint> block)
    {
        uint[] history = new uint[Cost * BlockWords];
        uint[] scratch = new uint[BlockWords];
        for (int i = 0; i < Cost; i++)
        {
            block.CopyTo(history.AsSpan(i * BlockWords));
            MixBlock(block, scratch);
        }

        for (int i = 0; i < Cost; i++)
        {
            Xor(block, history.AsSpan((int)(block[^SalsaWords] % Cost) * BlockWords));
            MixBlock(block, scratch);
        }
    }

    // The even results fill the first half, and the odd ones the second.
    private void MixBlock(Span<uint> block, Span<uint> scratch)
    {
        Span<uint> running = stackalloc uint[SalsaWords];
        block[^SalsaWords..].CopyTo(running);
        for (int i = 0; i < 2 * BlockSize; i++)
        {
            Xor(running, block[(i * SalsaWords)..]);
            Salsa8(running);
            running.CopyTo(scratch[(((i / 2) + (i % 2 * BlockSize)) * SalsaWords)..]);
        }

        scratch.CopyTo(block);
    }

    private static void Salsa8(Span<uint> words)
    {
        Span<uint> x = stackalloc uint[SalsaWords];
        words.CopyTo(x);
        for (int doubleRound = 0; doubleRound < 4; doubleRound++)
        {
            foreach ((int a, int b, int c, int d) in Quarters)
            {
                x[b] ^= BitOperations.RotateLeft(x[a] + x[d], 7);
                x[c] ^= BitOperations.RotateLeft(x[b] + x[a], 9);
                x[d] ^= BitOperations.RotateLeft(x[c] + x[b], 13);
                x[a] ^= BitOperations.RotateLeft(x[d] + x[c], 18);
            }
        }

        for (int i = 0; i < SalsaWords; i++)
        {
            words[i] += x[i];
        }
    }

    private static void Xor(Span<uint> target, ReadOnlySpan<uint> other)
    {
        for (int i = 0; i < target.Length; i++)
        {
            target[i] ^= other[i];
        }
    }
}
