using System;

namespace Hn70ap.Manager;

/// <summary>FIPS 180-4. nanoFramework has no streaming SHA-256 of its own.</summary>
internal sealed class Sha256 : IHash
{
    public const int DigestSize = 32;

    private const int BlockSize = 64;
    private const int LengthSize = 8;

    private static readonly uint[] RoundConstants =
    {
        0x428A2F98, 0x71374491, 0xB5C0FBCF, 0xE9B5DBA5, 0x3956C25B, 0x59F111F1, 0x923F82A4, 0xAB1C5ED5,
        0xD807AA98, 0x12835B01, 0x243185BE, 0x550C7DC3, 0x72BE5D74, 0x80DEB1FE, 0x9BDC06A7, 0xC19BF174,
        0xE49B69C1, 0xEFBE4786, 0x0FC19DC6, 0x240CA1CC, 0x2DE92C6F, 0x4A7484AA, 0x5CB0A9DC, 0x76F988DA,
        0x983E5152, 0xA831C66D, 0xB00327C8, 0xBF597FC7, 0xC6E00BF3, 0xD5A79147, 0x06CA6351, 0x14292967,
        0x27B70A85, 0x2E1B2138, 0x4D2C6DFC, 0x53380D13, 0x650A7354, 0x766A0ABB, 0x81C2C92E, 0x92722C85,
        0xA2BFE8A1, 0xA81A664B, 0xC24B8B70, 0xC76C51A3, 0xD192E819, 0xD6990624, 0xF40E3585, 0x106AA070,
        0x19A4C116, 0x1E376C08, 0x2748774C, 0x34B0BCB5, 0x391C0CB3, 0x4ED8AA4A, 0x5B9CCA4F, 0x682E6FF3,
        0x748F82EE, 0x78A5636F, 0x84C87814, 0x8CC70208, 0x90BEFFFA, 0xA4506CEB, 0xBEF9A3F7, 0xC67178F2,
    };

    private readonly uint[] _state =
    {
        0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A, 0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19,
    };
    private readonly uint[] _schedule = new uint[64];
    private readonly byte[] _block = new byte[BlockSize];
    private int _filled;
    private long _length;

    public void Add(byte[] data, int offset, int count)
    {
        _length += count;
        while (count > 0)
        {
            int part = Bytes.Min(count, BlockSize - _filled);
            Array.Copy(data, offset, _block, _filled, part);
            offset += part;
            count -= part;
            _filled += part;
            if (_filled == BlockSize)
            {
                Expand();
                Compress();
                _filled = 0;
            }
        }
    }

    public byte[] Finish()
    {
        // The padding is a single 1 bit, then zeros, then the message's length in bits.
        var padding = new byte[Bytes.RoundUp(_filled + (1 + LengthSize), BlockSize) - _filled];
        padding[0] = 0x80;
        Bytes.WriteBigEndian(padding, padding.Length - LengthSize, (uint)(_length >> 29));
        Bytes.WriteBigEndian(padding, padding.Length - 4, (uint)(_length << 3));
        Add(padding, 0, padding.Length);

        var digest = new byte[DigestSize];
        for (int i = 0; i < _state.Length; i++)
        {
            Bytes.WriteBigEndian(digest, 4 * i, _state[i]);
        }

        return digest;
    }

    // Here and below the rotations are written out: as calls they halve the speed on the interpreter.
    private void Expand()
    {
        uint[] w = _schedule;
        for (int i = 0; i < 16; i++)
        {
            w[i] = Bytes.ReadBigEndian(_block, 4 * i);
        }

        for (int i = 16; i < 64; i++)
        {
            uint x = w[i - 15];
            uint y = w[i - 2];
            uint sigma0 = ((x >> 7) | (x << 25)) ^ ((x >> 18) | (x << 14)) ^ (x >> 3);
            uint sigma1 = ((y >> 17) | (y << 15)) ^ ((y >> 19) | (y << 13)) ^ (y >> 10);
            w[i] = w[i - 16] + sigma0 + w[i - 7] + sigma1;
        }
    }

    private void Compress()
    {
        uint[] s = _state;
        uint a = s[0];
        uint b = s[1];
        uint c = s[2];
        uint d = s[3];
        uint e = s[4];
        uint f = s[5];
        uint g = s[6];
        uint h = s[7];
        for (int i = 0; i < 64; i++)
        {
            uint sum1 = ((e >> 6) | (e << 26)) ^ ((e >> 11) | (e << 21)) ^ ((e >> 25) | (e << 7));
            uint sum0 = ((a >> 2) | (a << 30)) ^ ((a >> 13) | (a << 19)) ^ ((a >> 22) | (a << 10));
            uint t1 = h + sum1 + (g ^ (e & (f ^ g))) + RoundConstants[i] + _schedule[i];
            uint t2 = sum0 + ((a & b) | (c & (a | b)));
            h = g;
            g = f;
            f = e;
            e = d + t1;
            d = c;
            c = b;
            b = a;
            a = t1 + t2;
        }

        s[0] = s[0] + a;
        s[1] = s[1] + b;
        s[2] = s[2] + c;
        s[3] = s[3] + d;
        s[4] = s[4] + e;
        s[5] = s[5] + f;
        s[6] = s[6] + g;
        s[7] = s[7] + h;
    }
}
