using System;
using Hn70ap.Manager;

namespace Hn70ap.Portable;

using nanoFramework.TestFramework;

/// <summary>
/// Every native call once, against the managed fall-back: on the nanoCLR this tries the table of native methods.
/// </summary>
[TestClass]
public class NativeCallTests
{
    // A P-256 key, and OpenSSL's signature by it of 256 zero bytes.
    private const string Key =
        "677526739719b2f658a5c73a0e285e0e67b5b9a1183e83860db49b35f0330fe9" +
        "701ea3c380a65b9b843c6c3222e8b0832485e45e2c82d09a55a71ba9f3a02a0e";

    private const string Signature =
        "32e1f47cb241db0e283491867a8f9f0757059f8cf66c5b293d0ba3677cb78ebd" +
        "f94cc4ab1909bc3e04c5b9179053fa06bdf3695bc3d6acff408671207d9302b5";

    [TestMethod]
    public static void Hashes_and_crcs_agree()
    {
        byte[] data = TestData.Random(1, 700);
        for (int count = 0; count < 600; count += 37)
        {
            Assert.AreEqual(Hash(new ManagedRoutines(), data, count), Hash(Native(), data, count));
            Assert.AreEqual(
                new ManagedRoutines().Crc32(0x80000001, data, 3, count), Native().Crc32(0x80000001, data, 3, count));
        }
    }

    [TestMethod]
    public static void Comparisons_keep_to_their_range()
    {
        byte[] data = { 0, 0xFF, 0xFF, 0, 0xFF, 0xFF, 1 };
        Assert.IsTrue(Native().IsBlank(data, 1, 2));
        Assert.IsFalse(Native().IsBlank(data, 1, 3));
        Assert.IsTrue(Native().AreEqual(data, 1, data, 4, 2));
        Assert.IsFalse(Native().AreEqual(data, 1, data, 4, 3));
    }

    [TestMethod]
    public static void Decoders_agree()
    {
        byte[] line = TestData.Random(1, 3000);
        byte[] frame = Frame.Encode(TestData.Random(1, 200));
        Array.Copy(frame, 0, line, 1000, frame.Length);
        IFrameDecoder native = Native().CreateFrameDecoder(256);
        IFrameDecoder managed = new ManagedRoutines().CreateFrameDecoder(256);
        int good = 0;
        for (int at = 0, taken; at < line.Length; at += taken)
        {
            int count = line.Length - at < 100 ? line.Length - at : 100;
            taken = managed.Feed(line, at, count);
            Assert.AreEqual(taken, native.Feed(line, at, count));
            Assert.AreEqual((int)managed.Status, (int)native.Status);
            Assert.AreEqual(managed.Length, native.Length);
            Assert.IsTrue(Native().AreEqual(managed.Payload, 0, native.Payload, 0, managed.Length));
            if (native.Status == FrameStatus.Good)
            {
                good++;
            }
        }

        Assert.AreEqual(1, good);
    }

    [TestMethod]
    public static void A_forged_header_is_told_from_a_signed_one()
    {
        NeedNative();
        var routines = new NativeRoutines(Place(0x170, 0x40, "484e3730424f4f540101" + new string('0', 76) + Key));
        byte[] headerPages = Place(512, 256, "53494731 67752673" + Signature);
        Assert.AreEqual((int)SignatureStatus.Valid, (int)routines.CheckSignature(headerPages));
        headerPages[17] = 1;
        Assert.AreEqual((int)SignatureStatus.Wrong, (int)routines.CheckSignature(headerPages));
        Assert.AreEqual((int)SignatureStatus.Missing, (int)routines.CheckSignature(new byte[512]));
    }

    [TestMethod]
    public static void The_native_side_refuses_bad_ranges()
    {
        NativeRoutines routines = Native();
        Type refused = typeof(ArgumentOutOfRangeException);
        Assert.ThrowsException(refused, () => routines.Crc32(0, new byte[4], 1, 4));
        Assert.ThrowsException(refused, () => routines.IsBlank(null, 0, 0));
        Assert.ThrowsException(refused, () => routines.StartSha256().Add(new byte[4], 1, int.MaxValue));
        Assert.ThrowsException(refused, () => routines.CreateFrameDecoder(8).Feed(new byte[4], -1, 1));
        Assert.ThrowsException(refused, () => routines.CheckSignature(new byte[511]));
    }

    private static void NeedNative()
    {
        if (!NativeRoutines.IsAvailable)
        {
            Assert.SkipTest("This runtime has no Hn70ap.Native.");
        }
    }

    private static NativeRoutines Native()
    {
        NeedNative();
        return new NativeRoutines();
    }

    private static string Hash(IByteRoutines routines, byte[] data, int count)
    {
        IHash hash = routines.StartSha256();
        hash.Add(data, 5, count);
        hash.Add(data, 0, 55);
        return BitConverter.ToString(hash.Finish());
    }

    private static byte[] Place(int length, int offset, string hex)
    {
        byte[] data = new byte[length];
        byte[] content = TestData.FromHex(hex);
        Array.Copy(content, 0, data, offset, content.Length);
        return data;
    }
}
