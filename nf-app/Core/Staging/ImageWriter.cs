namespace Hn70ap.Manager;

/// <summary>Puts one image, whose header has been accepted, into the update partition.</summary>
internal sealed class ImageWriter
{
    private readonly Hardware _hardware;
    private readonly CheckedFlash _flash;
    private readonly PagePipeline _pages;
    private readonly ResumeMarks? _marks;
    private int _erasedUpTo;

    public ImageWriter(Hardware hardware, CheckedFlash flash, byte[] headerPages, bool resumable)
    {
        _hardware = hardware;
        _flash = flash;
        HeaderPages = headerPages;
        Header = ImageHeader.Parse(headerPages);
        Size = (int)Header.StoredSize;
        _marks = resumable ? new ResumeMarks(flash, Header, headerPages) : null;
        _pages = new PagePipeline(flash, _marks);
    }

    public byte[] HeaderPages { get; }

    public ImageHeader Header { get; }

    public int Size { get; }

    /// <summary>Payload bytes taken so far. Those in the last, partial sector may not be checked yet.</summary>
    public int Written { get; private set; }

    private int Address => ImageLayout.PayloadOffset + Written;

    public void StartOrResume()
    {
        int kept = _marks == null ? 0 : _marks.FindKept();
        if (kept == 0)
        {
            Start();
        }
        else
        {
            Skip(kept);
        }
    }

    public void Start()
    {
        Written = 0;
        _erasedUpTo = 0;
        _pages.MoveTo(Address);

        // A small payload is simply read once more at the end. For a large one that would take a tenth of the time.
        bool isLarge = Size > FlashDriver.LargeBlockSize;
        _pages.Digest = isLarge && !_hardware.LeavesHashToBootloader
            ? new PayloadDigest(_hardware.Routines, Header.StoredSha256 != null)
            : null;
        _flash.EraseAndCheck(0);
        if (_marks != null)
        {
            _marks.Start();

            // The marks say that nothing is kept, so the chip can erase while the transport asks for the payload.
            EraseAhead(1);
        }
    }

    /// <summary>Counts bytes that are already there, if they have this CRC and nothing has been erased yet.</summary>
    public bool TryKeep(int count, uint crc)
    {
        bool kept = _erasedUpTo == 0 && _flash.Digest(Address, count).Crc == crc;
        if (kept)
        {
            Skip(count);
        }

        return kept;
    }

    public void Append(byte[] data, int offset, int count)
    {
        EraseAhead(count);
        _pages.Write(data, offset, count);
        Written += count;

        // The first bytes are checked at once, so that a chip that takes no writes shows without delay.
        if (Written < FlashDriver.SectorSize)
        {
            _pages.Flush();
        }
    }

    public void AppendBlank(int count)
    {
        _pages.Flush();
        EraseAhead(count);
        _flash.RequireBlank(Address, count);
        Skip(count);
    }

    /// <summary>Checks the payload and stages the image; or wipes it and says why.</summary>
    public Refusal? Finish()
    {
        _pages.Flush();
        Refusal? fault = _hardware.LeavesHashToBootloader
            ? PayloadCheck.CheckVectors(_hardware, Header)
            : new PayloadCheck(_hardware, _flash, Header, _pages.Digest).Fault;
        if (fault == null)
        {
            WriteHeaderPages();
        }
        else
        {
            _flash.EraseAndCheck(0);
        }

        _marks?.UnlabelWhole();
        return fault;
    }

    // The running digest misses these bytes, so the whole payload will be hashed from the flash.
    private void Skip(int count)
    {
        Written += count;
        _pages.MoveTo(Address);
        _pages.Digest = null;
    }

    private void WriteHeaderPages()
    {
        if (_marks != null)
        {
            _marks.LabelWhole();
            _flash.EraseAndCheck(0);
        }

        // The header goes last: until it is there, a power cut leaves nothing that looks like an update.
        int signatureSize = ImageLayout.HeaderPagesSize - ImageLayout.HeaderSize;
        _flash.Program(ImageLayout.HeaderSize, HeaderPages, ImageLayout.HeaderSize, signatureSize);
        _flash.Program(0, HeaderPages, 0, ImageLayout.HeaderSize);
    }

    // A block is erased faster than its sectors, and all that lies above the payload is free while no trial runs.
    private void EraseAhead(int count)
    {
        if (Address + count > _erasedUpTo)
        {
            int start = _erasedUpTo == 0 ? Address : _erasedUpTo;
            int end = _flash.BlockEnd(Address + count - 1);
            _flash.StartErase(start, end - start);
            _erasedUpTo = end;
        }
    }
}
