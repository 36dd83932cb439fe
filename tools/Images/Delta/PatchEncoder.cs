using System.Buffers.Binary;

namespace Hn70ap.Images.Delta;

/// <summary>
/// Looks for a small patch. A good path for the cursor needs the address map and the prices of the steps,
/// and both come from a path, so each round starts from the path of the round before.
/// </summary>
internal sealed class PatchEncoder(byte[] baseBytes, ReadOnlySpan<byte> payload, uint linkedAt)
{
    private const int LargePayload = 1 << 20;

    /// <summary>One for each round. The best price differs from pair to pair, so several are tried.</summary>
    private static readonly int[] MapEntryPrices = [22, 32, 16, 24];

    private readonly byte[] _rawBase = baseBytes;
    private readonly byte[] _base = ThumbCall.MakeAbsolute(baseBytes);
    private readonly byte[] _output = ThumbCall.MakeAbsolute(payload);

    // The format cannot hold the one highest address, and no firmware runs there.
    private readonly uint _linkedAt = Math.Min(linkedAt, uint.MaxValue - 1);

    public byte[] Encode(Action<double> progress)
    {
        int searches = MapEntryPrices.Length + 1;
        var fitter = new MapFitter(_base, _output, _linkedAt);
        List<Move> path = FindRoughPath(share => progress(share / searches));
        MatchIndex[] outputIndexes = MatchIndex.ForEachLength(_output);
        byte[]? smallest = null;
        for (int round = 1; round < searches; round++)
        {
            AddressMap map = fitter.Fit(path, MapEntryPrices[round - 1]);
            byte[] translated = map.Translate(_rawBase);
            var sources = new Sources(translated[.._base.Length], _output, outputIndexes);
            var search = new PathSearch(sources, new Prices(sources, path));
            path = search.Run(share => progress((round + share) / searches));
            byte[] patch = new PatchWriter(_base.Length, translated, _output).Write(map, path);
            if (smallest is null || patch.Length < smallest.Length)
            {
                smallest = patch;
            }

            // Later rounds gain about a percent, which is not worth the wait where each is slow.
            bool roundsAreSlow = _output.Length > LargePayload || smallest.Length > _output.Length / 4;
            if (round >= 2 && roundsAreSlow)
            {
                break;
            }
        }

        return smallest!;
    }

    /// <summary>With no map yet, the two builds are lined up by everything but their addresses.</summary>
    private List<Move> FindRoughPath(Action<double> progress)
    {
        byte[] output = _base.Length > 0 ? WithoutAddresses(_output) : _output;
        var sources = new Sources(WithoutAddresses(_base), output, MatchIndex.ForEachLength(output));
        return new PathSearch(sources, new Prices(sources)).Run(progress);
    }

    private byte[] WithoutAddresses(byte[] code)
    {
        byte[] blanked = [.. code];
        int extent = Math.Max(_base.Length, _output.Length);
        for (int offset = 0; offset <= code.Length - 4; offset += 2)
        {
            uint word = ThumbCall.WordAt(code, offset);
            if (ThumbCall.IsCall(word))
            {
                BinaryPrimitives.WriteUInt32LittleEndian(blanked.AsSpan(offset), ThumbCall.WithTarget(word, 0));
            }
            else if (offset % 4 == 0 && word - _linkedAt < extent)
            {
                BinaryPrimitives.WriteUInt32LittleEndian(blanked.AsSpan(offset), _linkedAt);
            }
        }

        return blanked;
    }
}
